"""The running daemon: message → decode → core → one commit → ack, publish, notify."""
