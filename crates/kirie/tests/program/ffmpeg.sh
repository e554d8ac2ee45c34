#!/bin/sh
# Stands in for FFmpeg: it has no help, and runs the file `script` for anything else.
[ "$2" = -h ] || . ./script
