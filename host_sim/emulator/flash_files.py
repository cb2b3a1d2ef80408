"""The board's littlefs, read and written from outside."""

from littlefs import LittleFS, UserContext

BLOCK_BYTES = 4096


def _filesystem(context: UserContext) -> LittleFS:
    blocks = len(context.buffer) // BLOCK_BYTES
    # The rp2 port's settings.
    return LittleFS(context, mount=False, block_size=BLOCK_BYTES, block_count=blocks, prog_size=256, read_size=32)


def pack(files: dict[str, bytes], size_bytes: int) -> bytes:
    context = UserContext(size_bytes)
    filesystem = _filesystem(context)
    filesystem.format()
    filesystem.mount()
    for path, data in files.items():
        if folder := path.rpartition("/")[0]:
            filesystem.makedirs(folder, exist_ok=True)
        with filesystem.open(path, "wb") as file:
            file.write(data)
    filesystem.unmount()
    return bytes(context.buffer)


def unpack(image: bytes) -> dict[str, bytes]:
    filesystem = _filesystem(UserContext(buffer=bytearray(image)))
    filesystem.mount()
    files = {}
    for folder, _, names in filesystem.walk("/"):
        for name in names:
            path = f"{folder.rstrip('/')}/{name}"
            with filesystem.open(path, "rb") as file:
                files[path] = file.read()
    return files
