"""Copy what a killed recorder left into a closed file: python recover_bag.py RUN/bag/bag_0.mcap recovered.mcap"""

import sys
from contextlib import suppress
from pathlib import Path

from mcap.reader import NonSeekingReader
from mcap.writer import Writer

with Path(sys.argv[1]).open("rb") as cut, Path(sys.argv[2]).open("xb") as whole:
    reader, writer = NonSeekingReader(cut, validate_crcs=True), Writer(whole)
    channels: dict[int, int] = {}
    writer.start(profile="ros2")
    with suppress(Exception):  # which error ends the reading depends on where the file is cut
        for schema, channel, message in reader.iter_messages(log_time_order=False):
            if schema and channel.id not in channels:
                kind = writer.register_schema(schema.name, schema.encoding, schema.data)
                channels[channel.id] = writer.register_channel(channel.topic, "cdr", kind, channel.metadata)
            writer.add_message(channels[channel.id], message.log_time, message.data, message.publish_time)
    writer.finish()
