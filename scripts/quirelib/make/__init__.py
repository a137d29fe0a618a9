"""The Makefile's steps that are written in Python. Each runs as python3 -m quirelib.make.NAME."""
