import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { isIPv4, isIPv6 } from 'node:net';
import { TOKEN_SUBPROTOCOL } from './protocol.js';
import { textReply, type Reply } from './reply.js';

const HOST_HEADER = /^(?:\[([^\]]+)\]|([^:]+))(?::\d{1,5})?$/;

/** Each check gives the refusal, or undefined for a request that may pass. */
export class Guard {
  private readonly allowedHosts: ReadonlySet<string>;
  private readonly tokenDigest?: Buffer;

  constructor(allowedHosts: readonly string[], token?: string) {
    this.allowedHosts = new Set(allowedHosts.map((name) => name.toLowerCase()));
    if (token !== undefined) this.tokenDigest = digest(token);
  }

  /** Keeps out other web sites that an operator's browser has open. */
  checkSite({ host = '', origin }: IncomingHttpHeaders): Reply | undefined {
    if (!this.knowsHost(host.toLowerCase())) {
      return textReply(403, 'Unknown Host header. Use an IP address, or add the name to http.allowedHosts.');
    }
    if (origin !== undefined && !this.knowsOrigin(origin, host.toLowerCase())) {
      return textReply(403, 'Requests from other origins are refused. Add the name to http.allowedHosts.');
    }
    return undefined;
  }

  checkToken(headers: IncomingHttpHeaders): Reply | undefined {
    if (!this.tokenDigest || timingSafeEqual(digest(offeredToken(headers)), this.tokenDigest))
      return undefined;
    return {
      ...textReply(401, 'Send the token of http.tokenFile as "Authorization: Bearer TOKEN".'),
      headers: { 'WWW-Authenticate': 'Bearer realm="asbrd"' },
    };
  }

  /** DNS rebinding needs a name, so any address is safe. The port is ignored, because tunnels change it. */
  private knowsHost(host: string): boolean {
    const [, bracketed, name = ''] = HOST_HEADER.exec(host) ?? [];
    if (bracketed !== undefined) return isIPv6(bracketed);
    return isIPv4(name) || name === 'localhost' || this.allowedHosts.has(name);
  }

  private knowsOrigin(origin: string, host: string): boolean {
    if (!URL.canParse(origin)) return false;
    const url = new URL(origin);
    // A reverse proxy may rewrite Host; its own name is then in the list.
    return url.host === host || this.allowedHosts.has(url.hostname);
  }
}

function offeredToken(headers: IncomingHttpHeaders): string {
  const bearer = /^Bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1];
  if (bearer !== undefined) return bearer;
  const offer = headers['sec-websocket-protocol']
    ?.split(',')
    .map((name) => name.trim())
    .find((name) => name.startsWith(TOKEN_SUBPROTOCOL));
  return Buffer.from(offer?.slice(TOKEN_SUBPROTOCOL.length) ?? '', 'hex').toString();
}

/** Digests are of one length, so comparing them does not give away the token's. */
function digest(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}
