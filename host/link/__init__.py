"""The PC's end of the serial link: reading the stream, saving it, and installing the firmware."""
