from jaxarray._core.cache import MemoryCache


def kept(cache):
    return "".join(key for key in "abcd" if cache.get(key) is not None)


def test_the_least_recently_used_go_first():
    cache = MemoryCache(most_bytes=10, most_entries=3)
    for key in "ab":
        cache.put(key, key, 4)
    assert cache.get("a") == "a"
    cache.put("c", "c", 4)
    assert kept(cache) == "ac"
    for key in "bd":
        cache.put(key, key, 0)
    assert kept(cache) == "bcd"
