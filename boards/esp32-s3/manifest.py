# Freezes Portalux into a MicroPython build, so that it outlives a formatted filesystem. See README.md here.
include("$(PORT_DIR)/boards/manifest.py")
package("portalux", base_path="../../firmware", opt=3)
module("main.py", base_path="../../firmware")
module("pin_map.py")
