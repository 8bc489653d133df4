"""One chip or job a file. With the boards, the only code that touches the hardware."""
