"""The controller on a board: loop, outputs, console, Modbus and storage."""
