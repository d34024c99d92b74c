#!/usr/bin/env python3
"""Regenerate the demo library's archives, covers, ROM items and checksums.

The same sources and javac always give the same bytes. Data is stored uncompressed
in the gzip, jar and PNG files, because compressed output differs between zlib builds.
"""

import hashlib
import io
import json
import re
import struct
import subprocess
import tarfile
import tempfile
import zipfile
import zlib
from pathlib import Path

LIBRARY = Path(__file__).resolve().parent
MTIME = 1767225600  # 2026-01-01 00:00 UTC
COVER_WIDTH, COVER_HEIGHT = 24, 32

CARTRIDGES = {
    "Crate Crew (Harbour)": "crate-crew-harbour.cart",
    "Crate Crew (Moon Base)": "crate-crew-moon-base.cart",
}

# Title: (the colour of each character, the picture).
COVERS = {
    "Apple Adder": (
        {".": "12301c", ":": "2c5a26", "g": "4cc43c", "G": "258a30", "y": "d8f060", "r": "e83030",
         "R": "a81c28", "w": "ffffff", "k": "101010", "b": "8a5a2b"},
        """
        ........................
        .................b.gg...
        ................b.ggg...
        .............rrrbrrr....
        ............rrrrrrrrR...
        ...........rrwwrrrrrRR..
        ...........rrwrrrrrrRR..
        ...........rrrrrrrrrRR..
        ...........rrrrrrrrRRR..
        ............rrrrrrRRR...
        .............RRRRRRR....
        ..............RR.RR.....
        ....gggggg..............
        ...gggwwkgg.............
        ..ggggwwkggg...r........
        ..ggggggggggrrr.........
        ..gggyyyyyy....r........
        ..gggg..................
        ..gGGg..................
        ..gggggGGgggGGgggGGg....
        ..gggggGGgggGGgggGGgg...
        ...ggggGGgggGGgggGGggg..
        ....yyyyyyyyyyyyyygggg..
        ..................GGGG..
        ..................gggg..
        .g....gGGgggGGgggGGggg..
        .gg.gggGGgggGGgggGGggg..
        ..gggggGGgggGGgggGGgg...
        ...yyyyyyyyyyyyyyyyy....
        ::::::::::::::::::::::::
        ::::::::::::::::::::::::
        ::::::::::::::::::::::::
        """,
    ),
    "Crate Crew": (
        {".": "16284c", "m": "f4f0d0", "c": "e0a858", "C": "7c4a1e", "y": "ffd020", "s": "f0b890",
         "b": "30b8d8", "k": "101010", "g": "8890a0", "w": "1c64a8", "W": "80c8f0"},
        """
        ........................
        ...mmm..............m...
        ..mmmmm.......m.........
        ..mmmmm.................
        ..mmmmm.................
        ...mmm..................
        .............CCCCCCCC...
        .............CCccccCC...
        .............CcCccCcC...
        .........m...CccCCccC...
        .............CccCCccC...
        .............CcCccCcC...
        ...yyyy......CCccccCC...
        ..yyyyyy.....CCCCCCCC...
        ..yyyyyyy..CCCCCCCCCCCC.
        ...ssks....CCCccccccCCC.
        ...ssss....CCCCccccCCCC.
        ...ssss....CcCCCccCCCcC.
        ..bbbbbbbssCccCCCCCCccC.
        ..bbbbbbbssCcccCCCCcccC.
        ..bbbbb....CcccCCCCcccC.
        ..bbbbb....CccCCCCCCccC.
        ..bbbbbb...CcCCCccCCCcC.
        .bbb..bb...CCCCccccCCCC.
        .bb...bb...CCCccccccCCC.
        yyy...yyy..CCCCCCCCCCCC.
        gggggggggggggggggggggggg
        gggggggggggggggggggggggg
        wwwCCwwwwwwwwwwwwwwCCwww
        wwwCCwwWWWwwwwwwwwwCCwww
        wWWwwwwwwwwwwWWWwwwwwwWW
        wwwwwwwwwwwwwwwwwwwwwwww
        """,
    ),
    "Ember Merge": (
        {".": "24101c", "r": "d82820", "o": "ff8418", "y": "ffd030", "w": "fff8d8", "t": "8c2030"},
        """
        ........................
        ............r...........
        ...........rr......o....
        ....o.....rrr...........
        ..........rrrr..........
        .........rrrrr..........
        ........rrrorrr..r......
        .....r..rroorrr..rr.....
        .....rrrrrooorrrrrr.....
        ....rrrrrooooorrrrrr....
        ....rrrroooyooorrrrr....
        ....rrroooyyoooorrrr....
        ....rroooyyyyoooorrr....
        ....rrooyyyyyyyooorr....
        ....rrooyyywyyyyoorr....
        ....rrooyywwwwyyoorr....
        .....rroyywwwwyyorr.....
        ......rroywwwwyorr......
        ........ooyyyyoo........
        ........................
        ........................
        ..ttttttttt..ttttttttt..
        ..ttwwwwwtt..ttwwwwwtt..
        ..ttttttwtt..ttttttwtt..
        ..ttttttwtt..ttttttwtt..
        ..ttwwwwwttoottwwwwwtt..
        ..ttwttttttoottwtttttt..
        ..ttwtttttt..ttwtttttt..
        ..ttwwwwwtt..ttwwwwwtt..
        ..ttttttttt..ttttttttt..
        ........................
        ........................
        """,
    ),
    "Mole Patrol": (
        {".": "78c4f0", "w": "ffffff", "r": "e83030", "m": "484050", "M": "70687c", "p": "ff9cb0",
         "k": "101010", "g": "48a838", "d": "9c6430", "D": "64401c"},
        """
        ........................
        ....www.............rrk.
        ..wwwwwww.........rrrrk.
        .wwwwwwwww......rrrrrrk.
        ..................rrrrk.
        ....................rrk.
        ......................k.
        .........mmmmmm.......k.
        .......mmmmmmmmmm.....k.
        ......mmmmmmmmmmmm....k.
        ......mmmmmmmmmmmm....k.
        .....mmmwwmmmmwwmmm...k.
        .....mmmwkmmmmkwmmm...k.
        .....mmmmmmmmmmmmmm...k.
        .....mmmmMppppMmmmm...k.
        ...kkkkmMMppppMMmkkkk.k.
        .....mmmMMMppMMMmmm...k.
        .....mmmmMMMMMMmmmm...k.
        gggggmmmmmmwwmmmmmmgggkg
        gggggmmmmmmwwmmmmmmgggkg
        ggggppppmmmmmmmmppppgggg
        gggppppppmmmmmmppppppggg
        gggpdpdpddddddddpdpdpggg
        ggddddddddddDDddddddddgg
        gdddDDddddddddddddDDdddg
        gdddddddDDdddddddddddddg
        ddddddddddddddDDdddddddd
        dDDdddddddddddddddddDDdd
        gDDDDDDDDDDDDDDDDDDDDDDg
        gggggggggggggggggggggggg
        gggggggggggggggggggggggg
        gggggggggggggggggggggggg
        """,
    ),
}


def write(path, data):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
    print(path.relative_to(LIBRARY))


def stored_deflate(data):
    """A raw deflate stream of uncompressed blocks."""
    out = b""
    for start in range(0, len(data), 0xFFFF):
        block = data[start : start + 0xFFFF]
        is_last = start + len(block) == len(data)
        out += struct.pack("<BHH", is_last, len(block), len(block) ^ 0xFFFF) + block
    return out


def tar_gz(folder):
    """Pack a folder under its own name; scripts are marked executable."""
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w", format=tarfile.USTAR_FORMAT) as tar:
        for path in [folder, *sorted(folder.rglob("*"))]:
            info = tarfile.TarInfo(path.relative_to(folder.parent).as_posix())
            info.mtime = MTIME
            if path.is_dir():
                info.type, info.mode = tarfile.DIRTYPE, 0o755
                tar.addfile(info)
            else:
                data = path.read_bytes()
                info.size = len(data)
                info.mode = 0o755 if data.startswith(b"#!") else 0o644
                tar.addfile(info, io.BytesIO(data))
    data = buffer.getvalue()
    header = b"\x1f\x8b\x08\0\0\0\0\0\0\xff"
    return header + stored_deflate(data) + struct.pack("<II", zlib.crc32(data), len(data))


def png(palette, art):
    rows = art.split()
    if len(rows) != COVER_HEIGHT or any(len(row) != COVER_WIDTH for row in rows):
        raise SystemExit(f"a cover must be {COVER_WIDTH} by {COVER_HEIGHT} characters:{art}")
    pixels = b"".join(b"\0" + bytes.fromhex("".join(palette[c] for c in row)) for row in rows)

    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    return (
        b"\x89PNG\r\n\x1a\n"
        + chunk(b"IHDR", struct.pack(">IIBBBBB", COVER_WIDTH, COVER_HEIGHT, 8, 2, 0, 0, 0))
        + chunk(b"IDAT", b"\x78\x01" + stored_deflate(pixels) + struct.pack(">I", zlib.adler32(pixels)))
        + chunk(b"IEND", b"")
    )


def rom_item(title, cartridge):
    data = cartridge.read_bytes()
    checksums = {name: hashlib.new(name, data).hexdigest() for name in ("sha256", "md5")}
    item = {
        "_itemType": "VideoGameRom",
        "title": title,
        "platform": "Demo cartridge",
        "formats": [{"filename": cartridge.name, "ext": "cart", "filesize": len(data), "checksums": checksums}],
    }
    return (json.dumps(item, indent=2) + "\n").encode()


def pin_checksum(spec, data):
    """Rewrite the spec's one sha256, keeping its layout."""
    pinned = f'"sha256": "{hashlib.sha256(data).hexdigest()}"'.encode()
    text, count = re.subn(rb'"sha256": "[0-9a-f]*"', pinned, spec.read_bytes())
    if count != 1:
        raise SystemExit(f"{spec} must have exactly one sha256, not {count}")
    write(spec, text)


def jar(folder, main_class=None):
    """Pack a folder's files, with its Java sources compiled for Java 8."""
    files = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()}
    sources = [files.pop(name) for name in sorted(files) if name.endswith(".java")]
    entries = {name: path.read_bytes() for name, path in files.items()}
    if sources:
        with tempfile.TemporaryDirectory() as out:
            subprocess.run(["javac", "--release", "8", "-g:none", "-d", out, *sources], check=True)
            for path in Path(out).rglob("*.class"):
                entries[path.relative_to(out).as_posix()] = path.read_bytes()
    if main_class:
        entries["META-INF/MANIFEST.MF"] = f"Manifest-Version: 1.0\r\nMain-Class: {main_class}\r\n\r\n".encode()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in sorted(entries.items()):
            archive.writestr(zipfile.ZipInfo(name, (2026, 1, 1, 0, 0, 0)), data)
    return buffer.getvalue()


def make_minecraft(folder):
    data = jar(folder, "toy.Server")
    write(folder.parent / f"{folder.name}.jar", data)
    version = folder.parent / f"{folder.name}.json"
    pinned = f'"sha1": "{hashlib.sha1(data).hexdigest()}", "size": {len(data)}'
    write(version, re.sub(r'"sha1": "[0-9a-f]*", "size": \d+', pinned, version.read_text()).encode())


def make_mod(project):
    """Pack each folder beside the project file as a jar, and pin every file that it names."""
    for folder in sorted(path for path in project.parent.iterdir() if path.is_dir()):
        write(folder.with_suffix(".jar"), jar(folder))

    def pin(match):
        digest = hashlib.sha256((project.parent / match[1]).read_bytes()).hexdigest()
        return f'"name": "{match[1]}", "sha256": "{digest}"'

    write(project, re.sub(r'"name": "([^"]+)", "sha256": "[0-9a-f]*"', pin, project.read_text()).encode())


def main():
    make_minecraft(LIBRARY / "minecraft/toy-1.0")
    for project in sorted(LIBRARY.glob("mods/*/*.modip.json")):
        make_mod(project)
    archive = tar_gz(LIBRARY / "archives/apple-adder")
    write(LIBRARY / "archives/apple-adder.tar.gz", archive)
    pin_checksum(LIBRARY / "games/Apple Adder/.forge.json", archive)
    for title, (palette, art) in COVERS.items():
        write(LIBRARY / "games" / title / ".artwork/cover.png", png(palette, art))
    for title, name in CARTRIDGES.items():
        write(LIBRARY / "roms" / title / ".mediaitem.json", rom_item(title, LIBRARY / "cartridges" / name))


if __name__ == "__main__":
    main()
