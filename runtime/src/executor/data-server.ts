import { statSync } from 'node:fs';
import { Readable } from 'node:stream';
import type { FastifyReply } from 'fastify';
import { buffersPassed } from '../base/memory.js';
import type { Metric } from '../base/metrics.js';
import { readStored } from '../fs/files.js';
import { type Server, startServer } from '../rpc/server.js';
import type { BlockId } from '../scheduler/protocol.js';
import { mapOutputFile } from '../shuffle/files.js';
import { chunksOf, lengthOfBlock } from '../storage/block-store.js';
import type { Executor } from './executor.js';
import { DATA_ROUTES, type ShuffleRequest } from './transfers.js';

/** Serves an executor's shuffle outputs and cached blocks to its peers, and its health and metrics to anyone. */
export function startDataServer(executor: Executor, port: number, secret: string): Promise<Server> {
  const { scratch, blocks } = executor.services;
  let servedBytes = 0;
  const metrics: Metric[] = [
    ...executor.tally.metrics('sparklet_executor'),
    { name: 'sparklet_executor_running_tasks', help: 'Tasks running.', read: () => executor.runningTasks },
    { name: 'sparklet_executor_cache_bytes', help: 'Cached data in memory.', read: () => blocks.memoryUsed[0]! },
    { name: 'sparklet_shuffle_served_bytes_total', help: 'Shuffle output sent to peers.', read: () => servedBytes },
  ];
  return startServer({
    port,
    secret,
    metrics,
    routes: (app) => {
      app.post<{ Body: ShuffleRequest }>(DATA_ROUTES.shuffle, ({ body }, reply) => {
        if (!isShuffleRequest(body)) return reply.code(400).send({ message: 'Expected a shuffle id and byte ranges.' });
        const files = body.ranges.map((range) => ({
          ...range,
          path: mapOutputFile(scratch, body.shuffleId, range.taskId),
        }));
        const missing = files.find(({ path, offset, length }) => sizeOf(path) < offset + length);
        if (missing) return reply.code(410).send({ missingTaskId: missing.taskId });
        const total = files.reduce((sum, { length }) => sum + length, 0);
        servedBytes += total;
        const chunks = function* () {
          for (const { path, offset, length } of files) yield* readStored(path, offset, length);
        };
        return sendBytes(reply, total, chunks());
      });
      app.post<{ Body: BlockId | undefined }>(DATA_ROUTES.block, ({ body }, reply) => {
        const data = body && blocks.get(body);
        if (!data) return reply.code(410).send({ message: 'No such block.' });
        return sendBytes(reply, lengthOfBlock(data), chunksOf(data));
      });
    },
  });
}

const sizeOf = (path: string): number => statSync(path, { throwIfNoEntry: false })?.size ?? -1;

/** The numbers become a file's path, so nothing but numbers may pass. */
function isShuffleRequest(body: Partial<ShuffleRequest> | undefined): boolean {
  const isCount = (value: unknown) => Number.isSafeInteger(value) && (value as number) >= 0;
  return (
    isCount(body?.shuffleId) &&
    Array.isArray(body?.ranges) &&
    body.ranges.every((range) => isCount(range?.taskId) && isCount(range.offset) && isCount(range.length))
  );
}

/** If `chunks` throws, the connection breaks, so the reader does not wait for the rest. */
function sendBytes(reply: FastifyReply, length: number, chunks: Iterable<Uint8Array>): FastifyReply {
  const body = Readable.from(chunks, { objectMode: false });
  reply.raw.once('close', () => buffersPassed(length));
  return reply.type('application/octet-stream').header('content-length', length).send(body);
}
