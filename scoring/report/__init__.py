"""Part of alpsgym."""
