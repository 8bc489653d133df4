"""The serial link: frames out, text commands in. docs/protocol.md describes the bytes."""
