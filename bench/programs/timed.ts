/** Runs the job, then prints the two lines that the harness reads: the result as JSON, and the seconds. */
export async function timed(job: () => unknown): Promise<void> {
  const started = performance.now();
  const result = await job();
  const seconds = (performance.now() - started) / 1000;
  console.log(JSON.stringify(result instanceof Map ? Object.fromEntries(result) : (result ?? null)));
  console.log(seconds);
}
