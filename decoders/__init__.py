"""sigrok protocol decoders around the emulators, and their installer.

Private. All but `bundle`, `folders`, `installer` and `lowering` run inside sigrok, lowered to Python 3.4.
"""
