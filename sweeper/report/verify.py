"""Check sweeperd's proofs without sweeperd. The formats are in audit-format.md.

Needs Python 3.11 and nothing else. Exit codes: 0 verified, 1 not verified, 2 bad usage.
"""

from __future__ import annotations

import argparse
import base64
import hashlib
import hmac
import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

P = 2**255 - 19
ORDER = 2**252 + 27742317777372353535851937790883648493
D = -121665 * pow(121666, -1, P) % P
Point = tuple[int, int]


def require(condition: object, problem: str) -> None:
    if not condition:
        raise ValueError(problem)


def add(a: Point, b: Point) -> Point:
    t = D * a[0] * b[0] * a[1] * b[1]
    x = (a[0] * b[1] + a[1] * b[0]) * pow(1 + t, -1, P)
    y = (a[1] * b[1] + a[0] * b[0]) * pow(1 - t, -1, P)
    return x % P, y % P


def times(n: int, point: Point) -> Point:
    total = (0, 1)
    while n:
        if n & 1:
            total = add(total, point)
        point, n = add(point, point), n >> 1
    return total


def decode_point(data: bytes) -> Point:
    odd, y = divmod(int.from_bytes(data, "little"), 2**255)
    square = (y * y - 1) * pow(D * y * y + 1, -1, P) % P
    x = pow(square, (P + 3) // 8, P)
    if x * x % P != square:
        x = x * pow(2, (P - 1) // 4, P) % P
    require(
        y < P and x * x % P == square and (x or not odd),
        "a key or signature is malformed",
    )
    return (x if x & 1 == odd else P - x), y


def ed25519_verifies(key: bytes, message: bytes, signature: bytes) -> bool:
    """RFC 8032, section 5.1.7. It handles no secret, so its timing does not matter."""
    r, s = signature[:32], int.from_bytes(signature[32:], "little")
    if len(key) != 32 or len(signature) != 64 or s >= ORDER:
        return False
    h = int.from_bytes(hashlib.sha512(r + key + message).digest(), "little") % ORDER
    base = decode_point((4 * pow(5, -1, P) % P).to_bytes(32, "little"))
    return times(s, base) == add(decode_point(r), times(h, decode_point(key)))


def sha256(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()


def open_note(note: str, public_keys: list[str]) -> list[str]:
    """Return the lines of a signed note."""
    text, _, signatures = note.rpartition("\n\n")
    for public_key in public_keys:
        name, _, encoded = public_key.split("+", 2)
        key = base64.b64decode(encoded, validate=True)
        key_hash = sha256(name.encode() + b"\n" + key)[:4]
        for signature in re.findall(
            f"^\u2014 {re.escape(name)} (\\S+)$", signatures, re.MULTILINE
        ):
            raw = base64.b64decode(signature, validate=True)
            if raw[:4] == key_hash and ed25519_verifies(
                key[1:], f"{text}\n".encode(), raw[4:]
            ):
                return text.split("\n")
    raise ValueError("the public key did not sign this text")


def open_checkpoint(note: str, public_keys: list[str]) -> tuple[int, bytes]:
    """Return the size and the root."""
    lines = open_note(note, public_keys)
    require(lines[0].startswith("sweeperd audit log "), "the note is not a checkpoint")
    print(f"checkpoint of {lines[1]} rows:", ", ".join(lines[3:]))
    return int(lines[1]), base64.b64decode(lines[2])


def members(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Keep an object's members in the order of RFC 8785, which is that of UTF-16."""
    require(len(dict(pairs)) == len(pairs), "an object has one name twice")
    return dict(sorted(pairs, key=lambda pair: pair[0].encode("utf-16-be")))


def parse(data: bytes) -> dict[str, Any]:
    value: dict[str, Any] = json.loads(
        data.decode("utf-8-sig"), object_pairs_hook=members
    )
    require(isinstance(value, dict), "it is not a JSON object")
    return value


def canonical(value: dict[str, Any]) -> bytes:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":")).encode()


def included(
    row: bytes, index: int, proof: list[bytes], size: int, root: bytes
) -> bool:
    """Follow an inclusion proof from the leaf to the root."""
    node, last, path = sha256(b"\0" + row), size - 1, iter(proof)
    if not 0 <= index <= last:
        return False
    while last:
        if index & 1:
            node = sha256(b"\1" + next(path, b"") + node)
        elif index < last:
            node = sha256(b"\1" + node + next(path, b""))
        index, last = index >> 1, last >> 1
    return node == root and next(path, None) is None


def check_certificate(path: Path, public_keys: list[str]) -> None:
    certificate = parse(path.read_bytes())
    signed = open_note(certificate.pop("signature"), public_keys)
    digest = base64.b64encode(sha256(canonical(certificate))).decode()
    require(
        signed == ["sweeperd certificate", digest],
        "the certificate was changed after it was signed",
    )
    size, root = open_checkpoint(certificate["checkpoint"], public_keys)
    row, proof = certificate["completion_row"], certificate["inclusion_proof"]
    hashes = [base64.b64decode(node) for node in proof["hashes"]]
    require(
        included(canonical(row), proof["index"], hashes, size, root),
        "the completion row is not in the log",
    )
    stated = (certificate["subject"], certificate["case"], "erased")
    require(
        (row["candidate_id"], row["meta"]["case"], row["result"]) == stated,
        "the row is not this case's completion",
    )
    print(f"case {certificate['case']} completed at {certificate['completed_at']}")


def read_lines(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        yield from (line.removesuffix(b"\n") for line in file)


def check_log(path: Path, size: int, root: bytes) -> None:
    peaks: list[bytes] = []  # the roots of the complete subtrees, the largest first
    count = 0
    for count, line in zip(range(1, size + 1), read_lines(path)):
        peaks.append(sha256(b"\0" + line))
        for _ in range((count & -count).bit_length() - 1):
            peaks[-2:] = [sha256(b"\1" + peaks[-2] + peaks[-1])]
    require(
        count == size, f"the export has {count} rows, and the checkpoint sealed {size}"
    )
    while len(peaks) > 1:
        peaks[-2:] = [sha256(b"\1" + peaks[-2] + peaks[-1])]
    require(
        (peaks or [sha256(b"")]) == [root],
        "the rows are not those that the checkpoint sealed",
    )


def check_chains(lines: Iterator[bytes], keys: Path) -> dict[str, str]:
    """Print every row that fails, and return each subject's chain root."""
    secrets = {
        file.stem: bytes.fromhex(file.read_text()) for file in keys.glob("*.key")
    }
    roots: dict[str, str] = {}
    count = failed = 0
    for count, line in enumerate(lines, 1):
        try:
            require(line, "was removed")
            row = parse(line)
            exact, stated = canonical(row) == line, row.pop("row_hmac")
            require("unreadable" not in row, "has been changed")
            subject, key_id, named = (
                row["candidate_id"],
                row["key_id"],
                row["prev_chain_hash"],
            )
            previous, roots[subject] = roots.get(subject, "GENESIS"), stated
            require(
                key_id in secrets, f"cannot be checked: the key {key_id!r} is missing"
            )
            computed = hmac.new(
                secrets[key_id], named.encode() + canonical(row), "sha256"
            ).hexdigest()
            require(exact and computed == stated, f"of {subject!r} has been changed")
            require(
                named == previous, f"of {subject!r} does not follow the row before it"
            )
        except (ValueError, KeyError, TypeError, AttributeError) as problem:
            failed += 1
            print(f"row {count} {problem}")
    require(count, "there are no rows")
    require(not failed, f"{failed} of {count} rows failed")
    print(f"{count} rows in {len(roots)} chains")
    return roots


def check_subject(path: Path, keys: Path) -> None:
    trail = parse(path.read_bytes())
    roots = check_chains(map(canonical, trail["audit_log"]), keys)
    require(
        roots == {trail["manifest"]["id"]: trail["chain_root"]},
        "the chain does not end at chain_root",
    )


def check_ledger(path: Path, keys: Path) -> None:
    """Check the ledger's own chain, and that it ends where its signed head says."""
    chain = parse(path.read_bytes())
    roots = check_chains((canonical(entry["row"]) for entry in chain["rows"]), keys)
    signature, _, head = chain["head"].partition(" ")
    secret = bytes.fromhex((keys / "digest.key").read_text())
    computed = hmac.new(secret, b"\0head\0" + head.encode(), "sha256").hexdigest()
    require(computed == signature, "the head is not signed by this key")
    require(
        roots == {"": json.loads(head)["last"]["hmac"]},
        "the chain does not end at its head",
    )


def read_public_keys(argument: str) -> list[str]:
    text = (
        argument
        if re.fullmatch(r"\S+\+[0-9a-f]{8}\+\S{44}", argument)
        else Path(argument).read_text()
    )
    return text.split()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "kind", choices=["certificate", "checkpoint", "ledger", "rows", "subject"]
    )
    parser.add_argument("file", type=Path)
    parser.add_argument("--public-key", help="the key, or a file of keys")
    parser.add_argument(
        "--keys",
        type=Path,
        help="for ledger, rows and subject: the directory of HMAC keys",
    )
    parser.add_argument(
        "--checkpoint", type=Path, help="for rows: a checkpoint that they must match"
    )
    args = parser.parse_args()
    if (
        args.kind in ("certificate", "checkpoint") or args.checkpoint
    ) and not args.public_key:
        parser.error("a signature needs --public-key")
    if (
        args.kind in ("ledger", "subject")
        and not args.keys
        or args.kind == "rows"
        and not (args.keys or args.checkpoint)
    ):
        parser.error("give --keys or, for rows, --checkpoint")
    if args.checkpoint and args.kind != "rows":
        parser.error("--checkpoint goes with rows")
    try:
        public_keys = read_public_keys(args.public_key) if args.public_key else []
        if args.kind == "certificate":
            check_certificate(args.file, public_keys)
        elif args.kind == "checkpoint":
            open_checkpoint(args.file.read_text("utf-8-sig"), public_keys)
        elif args.kind == "subject":
            check_subject(args.file, args.keys)
        elif args.kind == "ledger":
            check_ledger(args.file, args.keys)
        elif args.keys:
            check_chains(read_lines(args.file), args.keys)
        if args.checkpoint:
            check_log(
                args.file,
                *open_checkpoint(args.checkpoint.read_text("utf-8-sig"), public_keys),
            )
    except OSError as problem:
        parser.error(str(problem))
    except (ValueError, KeyError, TypeError, AttributeError) as problem:
        print(
            "NOT VERIFIED:",
            problem
            if isinstance(problem, ValueError)
            else f"the file is malformed ({problem!r})",
        )
        return 1
    print("verified")
    return 0


if __name__ == "__main__":
    sys.exit(main())
