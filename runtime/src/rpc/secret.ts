import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';

export const authorization = (secret: string): { authorization: string } => ({ authorization: `Bearer ${secret}` });

const digest = (text: string) => createHash('sha256').update(text).digest();

export function isAuthorized(headers: IncomingHttpHeaders, secret: string): boolean {
  return timingSafeEqual(digest(headers.authorization ?? ''), digest(authorization(secret).authorization));
}
