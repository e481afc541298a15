"""The argument of "Ergodic H-S/MRC Mutual Information" (arXiv:1904.12239), derived and audited.

Run `python -m derivations --out DIR`.
"""
