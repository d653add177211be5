"""Time one Python contender in this fresh process. The harness names a folder with the task."""

import pickle
import re
import statistics
import sys
from importlib import import_module
from pathlib import Path
from time import perf_counter

MAX_REPEATS = 5000  # so that the list of times adds nothing to peak memory


def peak_megabytes() -> float | None:
    if sys.platform != "linux":
        return None
    import resource

    # Our own ru_maxrss would include the peak of the process that started us.
    own = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    return max(int(own), resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss) * 1024 / 1e6


def main(folder: Path) -> None:
    module, job_name, peer_name, data, seconds = pickle.loads((folder / "task").read_bytes())
    job = next(job for job in import_module(module).JOBS if job.name == job_name)
    run = {None: job.ours, **{peer.name: peer.run for peer in job.peers}}[peer_name]
    run(data if job.warm_up is None else job.warm_up())
    times: list[float] = []
    stop = perf_counter() + seconds
    while (start := perf_counter()) < stop and len(times) < MAX_REPEATS:
        answer = None  # the last one would add to this call's memory
        answer = run(data)
        times.append(perf_counter() - start)
    (folder / "answer").write_bytes(
        pickle.dumps((statistics.median(times), peak_megabytes(), answer))
    )


if __name__ == "__main__":
    sys.path[:0] = sys.argv[2:]  # any other checkout of smoothsel
    main(Path(sys.argv[1]))
