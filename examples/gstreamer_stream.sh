#!/bin/sh
# Read `c2lut stream` with GStreamer. The words after the address are the sink; by default a window.
#
#   url='http://raspberrypi.local:8000/stream.mjpg?token=TOKEN'
#   ./gstreamer_stream.sh "$url"
#   ./gstreamer_stream.sh "$url" pngenc snapshot=true ! filesink location=frame.png
set -eu
address=${1:?give the address of /stream.mjpg}
shift
[ $# -gt 0 ] || set -- autovideosink sync=false

# souphttpsrc would use a proxy even for 127.0.0.1, whatever no_proxy says.
unset http_proxy HTTP_PROXY all_proxy ALL_PROXY

# The JPEGs carry no times that GStreamer reads, so they are stamped as they arrive.
exec gst-launch-1.0 --quiet --eos-on-shutdown \
    souphttpsrc location="$address" is-live=true do-timestamp=true \
    ! multipartdemux ! jpegdec ! videoconvert ! "$@"
