"""What can happen to a cache while the service is down."""

import shutil


def keep(lab, pick, foreign):
    pass


def wipe(lab, pick, foreign):
    shutil.rmtree(lab.cache, ignore_errors=True)


def corrupt(lab, pick, foreign):
    """Scribbles on files, cuts them short, or changes only figures, which SQLite itself cannot notice."""
    for path in sorted(lab.cache.rglob("*.sqlite*")):
        data = bytearray(path.read_bytes())
        match pick.randrange(3):
            case 0:
                for _ in range(20 * bool(data)):
                    data[pick.randrange(len(data))] ^= 1 << pick.randrange(8)
            case 1:
                del data[len(data) // 2 :]
            case 2:
                data = data.replace(b'"fcf":"1"', b'"fcf":"9"').replace(b'"revision":1', b'"revision":3')
        path.write_bytes(data)


def swap_for_foreign(lab, pick, foreign):
    """`foreign` is the cache of a service with the same prefix and families, on another cluster."""
    wipe(lab, pick, foreign)
    shutil.copytree(foreign, lab.cache)


DAMAGES = [keep, wipe, corrupt, swap_for_foreign]
