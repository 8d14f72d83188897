"""Phase shifters and attenuators with few states."""
