import json
import time


def timed(job):
    """Runs the job, then prints the two lines that the harness reads: the result as JSON, and the seconds."""
    started = time.perf_counter()
    result = job()
    seconds = time.perf_counter() - started
    print(json.dumps(result))
    print(seconds)
