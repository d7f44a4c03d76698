"""The three ways to use a camera, with the real picamera2 on the simulated one."""
