"""Fifty records through the Ghazian girder, beside OpenSeesPy and ``scipy.signal.lsim``."""

import tempfile
from pathlib import Path

import numpy as np
from scipy import signal

import betabook as bb
from benchmarks import chapters
from benchmarks.report import digits, machine, table
from benchmarks.timing import race

LOOPED = 5  # of the records, which is enough to time a peer
AT_REST = 3.0  # seconds
A0, A1 = 0.24, 0.0052  # Rayleigh's damping: 5% at the main span's first mode, and at a side span's


def rayleigh(omega):
    return (A0 / omega + A1 * omega) / 2


def modes(book):
    EI, weight = book.elements(book.default)
    pins = dict.fromkeys(book.x[book.ENDS], "pin")
    return bb.modes(bb.Beam(book.x, EI, pins, hinges=book.x[book.PIERS]), weight / bb.G)


def ours(book, records):
    return modes(book).respond(records, rayleigh).peak("moment")[:, book.INNER]


def lsim(book, records):
    """All the modes as one system in state space. It borrows our modes, having none of its own."""
    found = modes(book)
    w, one = found.omega, np.eye(found.omega.size)
    inertia = (found.participation * w**2)[:, None] * found.shape * found.mass
    moments = found.beam.solve(map(bb.Point, inertia.T, book.x)).moment[:, book.INNER].T
    A = np.block([[0 * one, one], [-one * w**2, -one * 2 * rayleigh(w) * w]])
    B, C = np.repeat([[0], [1]], w.size, axis=0), np.hstack([moments, 0 * moments])
    system = signal.StateSpace(A, B, C, np.zeros((len(C), 1)))
    return np.array(
        [np.abs(signal.lsim(system, a, records.time)[1]).max(0) for a in records.acceleration]
    )


def opensees(book, records):
    import openseespy.opensees as ops

    EI, weight = book.elements(book.default)
    halves = weight / bb.G * np.diff(book.x) / 2
    mass, peaks = np.append(halves, 0) + np.append(0, halves), []
    with tempfile.TemporaryDirectory() as folder:
        envelope = str(Path(folder, "envelope.txt"))
        for ground in records.acceleration:
            ops.wipe()
            ops.model("basic", "-ndm", 2, "-ndf", 3)
            ops.geomTransf("Linear", 1)
            for i, x in enumerate(book.x):
                ops.node(i, x, 0.0, "-mass", 0.0, mass[i], 0.0)
                ops.fix(i, 1, int(i in book.ENDS), 0)
            for i, stiffness in enumerate(EI):
                release = ["-release", 1] if i in book.PIERS else []
                ops.element("elasticBeamColumn", i, i, i + 1, 1.0, stiffness, 1.0, 1, *release)
            ops.timeSeries("Path", 1, "-dt", records.dt, "-values", *ground)
            ops.pattern("UniformExcitation", 1, 2, "-accel", 1)
            ops.rayleigh(A0, 0.0, A1, 0.0)
            inner = book.INNER.tolist()
            ops.recorder("EnvelopeElement", "-file", envelope, "-ele", *inner, "basicForce")
            ops.constraints("Plain")
            ops.numberer("Plain")
            ops.system("BandSPD")
            ops.algorithm("Linear", "-factorOnce")
            ops.integrator("Newmark", 0.5, 0.25)
            ops.analysis("Transient")
            ops.analyze(ground.size - 1, records.dt)
            ops.wipe()
            peaks.append(np.loadtxt(envelope)[2, 1::3])
    return np.array(peaks)


def measure():
    book = chapters.model("ghazian", until="earthquakes")
    records = book.earthquakes(book.default)
    # The peers stop at a record's end, so add still ground for them to see the free vibration.
    still = np.pad(records.acceleration, [(0, 0), (0, round(AT_REST / records.dt))])
    records = bb.Record(still, records.dt)
    count, some = len(records.acceleration), records[:LOOPED]
    peers, installed = {"`scipy.signal.lsim`": lsim}, []
    try:
        import openseespy.opensees  # noqa: F401
    except (ImportError, RuntimeError):
        print("OpenSeesPy does not run here, and is left out.")
    else:
        peers, installed = {"OpenSeesPy": opensees} | peers, ["OpenSeesPy"]

    runs = {name: lambda peer=peer: peer(book, some) for name, peer in peers.items()}
    times = race({"ours": lambda: ours(book, records)} | runs)
    rows = []
    for name, run in runs.items():
        theirs, gap = times[name] * count / LOOPED, np.abs(run() / ours(book, some) - 1).max()
        seconds = [f"{value:.3g}" for value in (times["ours"], theirs)]
        rows.append([name, *seconds, digits(theirs / times["ours"]), f"{gap:.1%}"])
    header = ["Peer", "Ours (s)", "Peer's (s)", "Times as fast", "Largest gap in a peak"]
    task = f"For {count} records of {records.time[-1]:g} s, in steps of {records.dt:g} s."
    return {"earthquakes": f"{table(header, rows)}\n{task}\n{machine(*installed)}"}
