"""An XMP packet for what Exif has no tag for: the white and the model."""

from html import escape

from c2lut.sinks.provenance import SOFTWARE, Provenance

NAMESPACE = "urn:c2lut:xmp:1.0/"

# A plain "Model" would hide the camera's in exiftool's listing.
_PROPERTIES = {"white": "c2lut:White", "model": "c2lut:ColourModel"}
_PACKET = """<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?>
<x:xmpmeta xmlns:x="adobe:ns:meta/">
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description rdf:about="" xmlns:xmp="http://ns.adobe.com/xap/1.0/" xmlns:c2lut="{namespace}">
{properties}
</rdf:Description>
</rdf:RDF>
</x:xmpmeta>
<?xpacket end="w"?>"""


def xmp_packet(provenance: Provenance) -> bytes:
    values = {"xmp:CreatorTool": SOFTWARE}
    if provenance.exif.taken_at is not None:
        values["xmp:CreateDate"] = provenance.exif.taken_at.isoformat()
    values |= {_PROPERTIES[name]: value for name, value in provenance.settings.items()}
    lines = [f"<{name}>{escape(value, quote=False)}</{name}>" for name, value in values.items()]
    return _PACKET.format(namespace=NAMESPACE, properties="\n".join(lines)).encode()
