"""DASH manifests and HLS playlists."""

import re
import socket

import pytest

import arrmlib as arrm


@pytest.fixture(autouse=True)
def no_network(monkeypatch):
    def refuse(*arguments, **options):
        pytest.fail("a reader of videos reached for the network")

    monkeypatch.setattr(socket.socket, "connect", refuse)
    monkeypatch.setattr(socket, "getaddrinfo", refuse)


TEMPLATE = '<SegmentTemplate timescale="90000" duration="180000"/>'


def rungs(*kbps, inside=""):
    return "".join(f'<Representation bandwidth="{k}000">{inside}</Representation>' for k in kbps)


def adaptation(content, kind='mimeType="video/mp4"'):
    return f"<AdaptationSet {kind}>{content}</AdaptationSet>"


def manifest(*sets, length='mediaPresentationDuration="PT1M"'):
    periods = (
        "".join(sets) if sets[0].startswith("<Period") else f"<Period>{''.join(sets)}</Period>"
    )
    return (
        f'<?xml version="1.0"?><MPD xmlns="urn:mpeg:dash:schema:mpd:2011" {length}>{periods}</MPD>'
    )


def timeline(entries):
    inside = f"<SegmentTimeline>{entries}</SegmentTimeline>"
    return f'<SegmentTemplate timescale="10">{inside}</SegmentTemplate>'


VIDEO = adaptation(TEMPLATE + rungs(1000, 500))
TRICK = '<EssentialProperty schemeIdUri="http://dashif.org/guidelines/trickmode"/>'
MANIFESTS = {
    "template": manifest(VIDEO),
    "in each representation": manifest(adaptation(rungs(500, 1000, inside=TEMPLATE))),
    "in the period": manifest(TEMPLATE, adaptation(rungs(500, 1000))),
    "inherited timescale": manifest(
        adaptation(
            '<SegmentTemplate timescale="50"/>'
            + rungs(500, 1000, inside='<SegmentTemplate duration="100"/>')
        )
    ),
    "list": manifest(adaptation(rungs(500, 1000, inside='<SegmentList duration="2"/>'))),
    "timeline": manifest(adaptation(timeline('<S d="20" r="28"/><S d="7"/>') + rungs(500, 1000))),
    "open timeline": manifest(
        adaptation(timeline('<S d="9"/><S d="20" r="-1"/>') + rungs(500, 1000))
    ),
    "loose attributes": manifest(
        adaptation('<SegmentTemplate duration="2.0"/>' + rungs(500, 1000), 'id="main" width="640"')
    ),
    "a set for each rung": manifest(*(adaptation(TEMPLATE + rungs(k)) for k in (500, 1000))),
    "other tracks": manifest(
        adaptation(rungs(96), 'contentType="audio"'),
        adaptation(rungs(1), 'mimeType="application/mp4" codecs="wvtt"'),
        adaptation(rungs(12), 'mimeType="image/jpeg" width="3200"'),
        adaptation(TRICK + rungs(50)),
        VIDEO,
    ),
    "two codecs": manifest(
        adaptation(TEMPLATE + rungs(700), 'codecs="hvc1.1.6.L93"'),
        adaptation(TEMPLATE + rungs(500, 1000), 'codecs="avc1.64001f"'),
    ),
    "an advert first": manifest(
        f'<Period duration="PT10S">{adaptation(TEMPLATE + rungs(3000))}</Period>',
        f'<Period duration="P0Y0M0DT0H0M50.000S">{VIDEO}</Period>',
        length="",
    ),
    "periods by their starts": manifest(
        f'<Period start="PT0S">{adaptation(TEMPLATE + rungs(3000))}</Period>',
        f'<Period start="PT10S">{VIDEO}</Period>',
    ),
    "a film around a long advert": manifest(
        f'<Period duration="PT18S">{VIDEO}</Period>',
        f'<Period duration="PT24S">{adaptation(TEMPLATE + rungs(3000))}</Period>',
        f'<Period duration="PT18S">{VIDEO}</Period>',
    ),
    "sign language and fast-forward": manifest(
        adaptation('<Role value="sign"/>' + TEMPLATE + rungs(100, 150, 200)),
        adaptation(rungs(20), 'mimeType="video/mp4" maxPlayoutRate="32"'),
        VIDEO,
    ),
    "two cameras": manifest(
        adaptation('<Viewpoint value="front"/>' + TEMPLATE + rungs(500, 1000)),
        adaptation('<Viewpoint value="side"/>' + TEMPLATE + rungs(510, 1010)),
    ),
    "an undeclared prefix": manifest(adaptation("<cenc:pssh/>" + TEMPLATE + rungs(500, 1000))),
    "a prefix on every element": re.sub(r"<(/?)(?=[A-Z])", r"<\1dash:", manifest(VIDEO)),
    "remote media": manifest("<BaseURL>https://example.invalid/</BaseURL>", VIDEO),
    "utf-16": manifest(VIDEO).encode("utf-16"),
}


@pytest.mark.parametrize("content", MANIFESTS.values(), ids=MANIFESTS)
def test_a_manifest_gives_its_video_tracks(read, content):
    assert read(content)[0] == arrm.Video([0.5, 1], 2, duration=60)


def test_what_is_left_out_of_a_manifest_is_noted(read):
    assert "left out those in H.265" in read(MANIFESTS["two codecs"])[1]
    assert "2 periods" in read(MANIFESTS["an advert first"])[1]
    listed = '<SegmentList duration="2"><SegmentURL mediaRange="900-9999"/></SegmentList>'
    assert "lists are not read" in read(manifest(adaptation(rungs(500, inside=listed))))[1]
    uneven = timeline('<S d="10"/><S d="20"/><S d="60"/>') + rungs(500)
    video, notes = read(manifest(adaptation(uneven)))
    assert video.segment == 3 and "differ in length" in notes


def test_sets_that_may_be_separate_videos_are_warned_of(read):
    assert "may be separate" in read(manifest(VIDEO, adaptation(rungs(510, 1010))))[1]
    assert "Warning" not in read(manifest(VIDEO, adaptation(rungs(2000, 3000))))[1]


def test_a_live_period_outlasts_an_advert(read):
    advert = f'<Period duration="PT15S">{adaptation(TEMPLATE + rungs(3000))}</Period>'
    assert read(manifest(advert, f"<Period>{VIDEO}</Period>", length=""))[0].ladder == (0.5, 1)


def test_a_live_manifest_lasts_as_long_as_its_viewer(read):
    assert read(manifest(VIDEO, length='type="dynamic"'))[0].duration is None


def test_segment_is_for_a_file_that_does_not_say(read):
    on_demand = manifest(adaptation(rungs(500, inside="<SegmentBase/>")))
    with pytest.raises(ValueError, match="--segment 4 .*segment="):
        read(on_demand)
    assert read(on_demand, segment=3)[0].segment == 3
    assert read(manifest(VIDEO), segment=2)[0].segment == 2
    with pytest.raises(ValueError, match="last 2 s, not 3; leave out --segment"):
        read(manifest(VIDEO), segment=3)


@pytest.mark.parametrize(("longest", "suggested"), [("PT2.00S", 2), ("PT10M", 4)])
def test_the_suggested_length_is_the_manifests_own_bound(read, longest, suggested):
    with pytest.raises(ValueError, match=f"--segment {suggested} "):
        read(manifest(adaptation(rungs(500)), length=f'maxSegmentDuration="{longest}"'))


def test_segment_replaces_an_impossible_length(read):
    content = manifest(VIDEO).replace('duration="180000"', 'duration="9"')
    with pytest.raises(ValueError, match="impossible length of 0.0001 s; .*--segment 4"):
        read(content)
    video, notes = read(content, segment=9)
    assert video.segment == 9 and "not used" in notes


@pytest.mark.parametrize("entity", ['"500000"', 'SYSTEM "secret.txt"'])
def test_no_entity_is_expanded(read, tmp_path, entity):
    (tmp_path / "secret.txt").write_text("500000")
    text = manifest(VIDEO).replace("<MPD", f"<!DOCTYPE MPD [<!ENTITY rate {entity}>]><MPD")
    with pytest.raises(ValueError, match="entities, which are never expanded"):
        read(text.replace('"500000">', '"&rate;">', 1))


def test_no_url_is_followed():
    with pytest.raises(ValueError, match="only local files"):
        arrm.read_video("https://example.invalid/video.mpd")


def variant(kbps, name, more=""):
    return f"#EXT-X-STREAM-INF:BANDWIDTH={kbps}000{more}\n{name}\n"


def master(*variants):
    return "#EXTM3U\n" + "".join(variants)


LOW, HIGH = variant(500, "low.m3u8"), variant(1000, "high.m3u8")
SMALL, LARGE = ",RESOLUTION=640x360", ",RESOLUTION=1280x720"
PLAYLISTS = {
    "plain": master(HIGH, LOW),
    "crlf and a mark": master(HIGH, LOW).replace("\n", "\r\n").encode("utf-8-sig"),
    "audio only": master(LOW, HIGH, variant(64, "sound.m3u8", ',CODECS="mp4a.40.2"')),
    "audio without codecs": master(variant(500, "a", SMALL), HIGH, variant(64, "sound.m3u8")),
    "audio groups": master(
        variant(820, "low.m3u8", ',AUDIO="surround"'),
        variant(1320, "high.m3u8", ',AUDIO="surround"'),
        variant(500, "low.m3u8", ',AUDIO="stereo"'),
        variant(1000, "high.m3u8", ',AUDIO="stereo"'),
    ),
    "audio groups under their own addresses": master(
        variant(820, "low.m3u8?a=2", f'{SMALL},AUDIO="surround"'),
        variant(1320, "high.m3u8?a=2", f'{LARGE},AUDIO="surround"'),
        variant(500, "low.m3u8?a=1", f'{SMALL},AUDIO="stereo"'),
        variant(1000, "high.m3u8?a=1", f'{LARGE},AUDIO="stereo"'),
    ),
    "surround sound on the top rung": master(
        variant(500, "a", SMALL),
        variant(1000, "b", LARGE),
        variant(1300, "c", f'{LARGE},CODECS="avc1.64001f,ec-3"'),
    ),
    "audio in the query": master(
        *(variant(kbps + 320, f"{kbps}.m3u8?audio=hi", ',AUDIO="hi"') for kbps in (500, 1000)),
        *(variant(kbps, f"{kbps}.m3u8?audio=lo", ',AUDIO="lo"') for kbps in (500, 1000)),
    ),
    "an audio group for each rung": master(
        variant(500, "low.m3u8", f'{SMALL},AUDIO="poor"'),
        variant(1000, "high.m3u8", f'{LARGE},AUDIO="good"'),
    ),
    "a spare server": master(LOW, HIGH, variant(500, "https://example.invalid/low.m3u8")),
    "a variable in the first address": master(variant(500, "{$base}/low.m3u8"), HIGH),
    "faults in other tags": master(
        "#EXT-X-TARGETDURATION:\n", LOW, HIGH, '#EXT-X-I-FRAME-STREAM-INF:BANDWIDTH="x",URI="i"\n'
    ),
    "no scheme": master(LOW, variant(1000, "//example.invalid/high.m3u8")),
    "mean rates": master(
        variant(900, "low.m3u8", ",AVERAGE-BANDWIDTH=500000"),
        variant(1700, "high.m3u8", ",AVERAGE-BANDWIDTH=1000000"),
    ),
    "two codecs": master(variant(700, "x.m3u8", ',CODECS="hvc1.2.4.L123"'), LOW, HIGH),
}
MEDIA = "#EXTM3U\n#EXT-X-TARGETDURATION:7\n" + "#EXTINF:6.0,\na.ts\n" * 4 + "#EXTINF:2.5,\nb.ts\n"


@pytest.mark.parametrize("content", PLAYLISTS.values(), ids=PLAYLISTS)
def test_a_master_playlist_gives_each_stream_once(read, content):
    assert read(content, segment=6)[0] == arrm.Video([0.5, 1], 6)


@pytest.mark.parametrize(("ending", "duration"), [("#EXT-X-ENDLIST\n", 26.5), ("", None)])
def test_a_media_playlist_beside_it_gives_the_segments(read, tmp_path, ending, duration):
    (tmp_path / "v 1").mkdir()
    (tmp_path / "v 1" / "list.m3u8").write_text(MEDIA + ending)
    video, _ = read(master(HIGH, variant(500, "v%201/list.m3u8?token=7")))
    assert video == arrm.Video([0.5, 1], 6, duration=duration)


def test_a_playlist_elsewhere_is_not_opened(tmp_path):
    outside = tmp_path / "list.m3u8"
    outside.write_text(MEDIA)
    path = tmp_path / "inner" / "master.m3u8"
    path.parent.mkdir()
    for address in (
        "../list.m3u8",
        "x" * 5000,
        outside,
        outside.as_uri(),
        "https://example.invalid/list.m3u8",
    ):
        path.write_text(master(variant(500, address)))
        with pytest.raises(ValueError, match="does not say how long a segment is"):
            arrm.read_video(path)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (manifest(VIDEO)[:-9], "manifest is damaged or cut short"),
        ("<html><body>404</body></html>", "no DASH manifest: it opens with 'html'"),
        (manifest(adaptation(rungs(96), 'contentType="audio"')), "no video track;"),
        (manifest(adaptation(TRICK + rungs(96))), "no video track but for fast-forward"),
        (manifest(adaptation("<Representation/>")), "has no bandwidth"),
        (manifest(VIDEO, length='mediaPresentationDuration="60"'), "no duration such as"),
        (MEDIA, "name the master playlist"),
        ("# A comment\n" + MEDIA + "\n", "name the master playlist"),
        (master("#EXT-X-STREAM-INF:RESOLUTION=640x360\na\n"), "has no BANDWIDTH"),
        ("#EXTM3U\n", "no variant with video"),
        (master(variant("x", "a")), "playlist is damaged"),
        (master(LOW, "#EXT-X-STREAM-INF:BANDWIDTH=1000000\n"), "cut short"),
    ],
    ids=lambda text: text[-25:],
)
def test_a_bad_manifest_is_named(read, content, cause):
    with pytest.raises(ValueError, match=f"video: .*{cause}"):
        read(content, segment=2)
