"""Small files with the quirks of real logs and videos, by the names that the list of faults has.

Unless a name says otherwise, a log lasts 20 s and alternates between 10 and 30 Mbit/s, and a video
has 15 segments of 4 s at 0.3, 1.2 and 2.85 Mbit/s.
"""

import io
import json

import pandas as pd

LADDER_KBPS = [300, 1200, 2850]
SEGMENT_BITS = [kbps * 4000 for kbps in LADDER_KBPS]


def swing(t, low=10, high=30):
    return high if t % 2 else low


def table(header, row, rows=21):
    return header + "\n" + "".join(row(t) + "\n" for t in range(rows))


def stamp(t):
    return f"2025-06-02 07:15:{t:02}"


def packed(writer):
    frame = pd.DataFrame({"time_s": range(21), "throughput_mbps": map(swing, range(21))})
    buffer = io.BytesIO()
    getattr(frame, writer)(buffer, index=False)
    return buffer.getvalue()


def iperf3(mbps=swing, target=0, **more):
    sums = [{"start": t, "end": t + 1, "bits_per_second": mbps(t) * 1e6, **more} for t in range(20)]
    start = {"test_start": {"reverse": 1, "num_streams": 1, "target_bitrate": target}}
    return {"start": start, "intervals": [{"sum": each} for each in sums], "end": {}}


def iperf3_events(test):
    events = [("start", test["start"]), *(("interval", each) for each in test["intervals"])]
    return "".join(json.dumps({"event": event, "data": data}) + "\n" for event, data in events)


def with_events(t):
    row = f"2025.06.02_07.15.{t:02},6.9,52.2,{swing(t, 11, 13)},{swing(t) * 1000},D,"
    return row + "PERIODIC" + (f"\n{row}HANDOVER" if t % 3 == 0 else "")


def sabre(rates=LADDER_KBPS, sizes=SEGMENT_BITS, key="segment_sizes_bits"):
    return json.dumps({"segment_duration_ms": 4000, "bitrates_kbps": rates, key: [sizes] * 15})


def variant(kbps, name):
    return f'#EXT-X-STREAM-INF:BANDWIDTH={kbps}000,CODECS="avc1.64001e,mp4a.40.2"\n{name}.m3u8\n'


def files():
    """The content of each file, by its name."""
    neighbours = ",".join(f"Level (other cell) - {n}" for n in range(1, 7))
    rungs = "".join(f'<Representation id="{k}" bandwidth="{k}000"/>' for k in (2850, 300, 1200))
    return {
        "numbered_names_with_spaces.csv": table(
            f"Time,{neighbours},RS SNR",
            lambda t: f"07:15:{t:02}.500,{'-101.5,' * 6}{swing(t, 9, 15)}",
        ),
        "names_4g_5g.csv": table("time_s,4G,5G", lambda t: f"{t},7.5,{swing(t, 49.5, 52.5)}"),
        "units_in_cells.csv": table(
            "Timestamp,Latency,Download,Upload",
            lambda t: f"{stamp(t)},25 ms,{swing(t)} Mbps,2 Mbps",
        ),
        "pusch_snr_with_dl_rate.csv": table(
            "time_s,dl_brate_bps,ul_brate_bps,pusch_snr_db",
            lambda t: f"{t},{swing(t, 3, 7)}000000,90000,{swing(t, 26, 30)}",
        ),
        "pusch_throughput.csv": table("t_s,PUSCH Throughput (Mbps)", lambda t: f"{t},{swing(t)}"),
        "upstream_throughput.csv": table("t_s,Upstream Mbps", lambda t: f"{t},{swing(t)}"),
        "second_run_appended.csv": table("time_s,mbps", lambda t: f"{t},{swing(t, 8, 12)}", 61)
        + "".join(f"{t},{swing(t, 45, 55)}\n" for t in range(21)),
        "second_run_jitter.csv": table("elapsed_ms,mbps", lambda t: f"{t * 1000 + t % 3},10")
        + "".join(f"{t * 1000 + 30 + t % 4},50\n" for t in range(21)),
        "minutes_seconds_wrap.csv": table(
            "Time,mbps",
            lambda t: f"{(59 + (t + 52) // 60) % 60:02}:{(t + 52) % 60:02}.0,{swing(t)}",
        ),
        "day_fraction.csv": table("Time,mbps", lambda t: f"{0.3 + t / 86400:.10f},{swing(t)}"),
        "bracketed_time.csv": table("time,mbps", lambda t: f"[{stamp(t)}],{swing(t)}"),
        "rounded_unix_time.csv": table(
            "timestamp,mbps", lambda t: f"1.7488{4 + t // 15}E+12,{swing(t)}", 20
        ),
        "event_column.csv": table(
            "Timestamp,Longitude,Latitude,SNR,DL_bitrate,State,EVENT", with_events
        ),
        "iperf3_line_before.json": "Control connection MSS 1348\n" + json.dumps(iperf3(), indent=1),
        "iperf3_nan.json": json.dumps(iperf3(lost_percent="?"), indent=1).replace('"?"', "-nan"),
        "iperf3_rate_limited.json": json.dumps(iperf3(lambda t: 1.048576, target=2**20)),
        "iperf3_full_output.jsonl": iperf3_events(iperf3()) + json.dumps(iperf3(), indent=1),
        "nuttcp.txt": table(
            "nuttcp-r: interval reporting every 0.50 seconds",
            lambda t: f"  1.0000 MB /   0.50 sec = {10 if t else 100:9.4f} Mbps   0 retrans",
            10,
        ),
        "gnb_console.txt": table(
            " pci rnti | cqi ri mcs brate  ok nok (%) | pusch mcs brate",
            lambda t: f"   7 4603 |  12  1  20  {swing(t, '800k', '9.2M')} 310 0 0% | 28.5 26 90k",
            20,
        ),
        "log.parquet": packed("to_parquet"),
        "log.xlsx": packed("to_excel"),
        "link_1mbps.csv": table("time_s,mbps", lambda t: f"{t},{swing(t, 0.8, 1.2)}", 61),
        "link_50mbps.csv": table("time_s,mbps", lambda t: f"{t},{swing(t, 40, 60)}", 61),
        "video_right.json": sabre(),
        "video_sizes_in_bytes.json": sabre(sizes=[bits // 8 for bits in SEGMENT_BITS]),
        "video_rates_in_bps.json": sabre(rates=[kbps * 1000 for kbps in LADDER_KBPS]),
        "video_sizes_top_first.json": sabre(sizes=SEGMENT_BITS[::-1]),
        "video_unknown_key.json": sabre(key="segment_sizes_bytes"),
        "video.mpd": '<MPD mediaPresentationDuration="PT60S"><Period>'
        '<AdaptationSet mimeType="audio/mp4"><Representation bandwidth="64000"/></AdaptationSet>'
        '<AdaptationSet mimeType="video/mp4"><SegmentTemplate timescale="25" duration="100"/>'
        f"{rungs}</AdaptationSet></Period></MPD>",
        "video.m3u8": "#EXTM3U\n"
        + "".join(map(variant, (2850, 1200, 300, 1200), "abcd"))
        + '#EXT-X-I-FRAME-STREAM-INF:BANDWIDTH=70000,URI="frames.m3u8"\n',
        "video_sizes.csv": table(
            "segment," + ",".join(f"{kbps}kbps_bytes" for kbps in LADDER_KBPS),
            lambda t: ",".join(map(str, [t, *(bits // 8 for bits in SEGMENT_BITS)])),
            15,
        ),
        **{f"video_size_{rung}": f"{bits // 8}\n" * 15 for rung, bits in enumerate(SEGMENT_BITS)},
    }
