"""The model's numerics, which know nothing of files, dates or plots.

The Stan programs in `models/` are the reference. The compiled density here is tested equal to them.
"""
