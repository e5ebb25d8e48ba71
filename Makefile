.PHONY: zip
zip:
	.venv/bin/python tools/build_zip.py
