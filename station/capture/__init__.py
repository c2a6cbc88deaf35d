"""Where seconds of audio come from: a device, or a file that stands in for one."""
