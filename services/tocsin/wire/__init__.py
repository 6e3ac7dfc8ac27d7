"""Every message on the buses, and the subjects and names that address them."""

# What protoc writes stands apart in generated/, but is imported as tocsin.wire.NAME_pb2.
__path__.append(f"{__path__[0]}/generated")
