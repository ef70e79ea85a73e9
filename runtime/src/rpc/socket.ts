import type { Server } from 'node:http';
import type { Socket } from 'node:net';
import { deserialize, serialize } from 'node:v8';
import { WebSocket, WebSocketServer } from 'ws';
import { log } from '../base/log.js';
import type { Channel } from './peer.js';
import { authorization, isAuthorized } from './secret.js';

/** Executors keep one WebSocket open to the driver, so each side learns at once when the other dies. */
const ROUTE = '/executors/connect';
const OPTIONS = { maxPayload: 2 ** 31 - 1, perMessageDeflate: false };
const KEEP_ALIVE_MS = 30_000;

export function acceptChannels(server: Server, secret: string, accept: (channel: Channel) => void): void {
  const sockets = new WebSocketServer({ noServer: true, clientTracking: false, path: ROUTE, ...OPTIONS });
  server.on('upgrade', (request, socket, head) => {
    if (isAuthorized(request.headers, secret)) {
      sockets.handleUpgrade(request, socket, head, (webSocket) => accept(channelOf(webSocket)));
    } else {
      socket.on('error', () => {});
      socket.end('HTTP/1.1 401 Unauthorized\r\nConnection: close\r\nContent-Length: 0\r\n\r\n', () => socket.destroy());
    }
  });
}

export function connectChannel(url: string, secret: string): Promise<Channel> {
  return new Promise((resolve, reject) => {
    const webSocket = new WebSocket(url + ROUTE, {
      ...OPTIONS,
      headers: authorization(secret),
      // Masks protect proxies from browsers. A mask of zeros spares copying each message.
      generateMask: (mask) => mask.fill(0),
    });
    webSocket.once('error', reject);
    webSocket.once('upgrade', (response) => (response.socket as Socket).setKeepAlive(true, KEEP_ALIVE_MS));
    webSocket.once('open', () => resolve(channelOf(webSocket)));
  });
}

function channelOf(webSocket: WebSocket): Channel {
  webSocket.on('error', (error) => log.debug(`A connection failed: ${error.message}`));
  return {
    send: (message) => webSocket.send(serialize(message)),
    listen: (onMessage, onClose) => {
      webSocket.on('message', (bytes: Buffer) => onMessage(deserialize(bytes)));
      webSocket.on('close', onClose);
    },
    close: () => webSocket.terminate(),
  };
}
