import { Client, credentials, status, type ServiceError } from '@grpc/grpc-js';
import { loadSync, type ServiceDefinition } from '@grpc/proto-loader';
import { isIPv6 } from 'node:net';
import { fileURLToPath } from 'node:url';
import type { Endpoint } from '../../policy/types.js';
import type { Changes } from './changes.js';
import { NorthboundRejected, NorthboundUnavailable } from './errors.js';

interface Methods {
  GetCapabilities: [object, { version: string; modules: { name: string }[] }];
  CreateCandidate: [object, { id: number }];
  EditCandidate: [{ id: number } & Changes, object];
  Commit: [{ id: number; phase: 'VALIDATE_AND_APPLY'; comment: string }, { complaint: string }];
  DeleteCandidate: [{ id: number }, object];
  Get: [{ kind: 'CONFIG' | 'STATE'; paths: [string] }, { tree: { json: string } | null }];
}

/** A status that FRR itself sent. */
export class Refusal extends NorthboundRejected {
  constructor(
    readonly code: status,
    message: string,
  ) {
    super(message);
  }
}

const OPTIONS = {
  'grpc.enable_http_proxy': 0,
  'grpc.enable_retries': 0,
  'grpc.service_config_disable_resolution': 1,
  'grpc.use_local_subchannel_pool': 1,
  'grpc.initial_reconnect_backoff_ms': 200,
  'grpc.max_reconnect_backoff_ms': 3000,
  'grpc.max_receive_message_length': 128 * 1024 * 1024,
};

const CONNECTION_TROUBLE = new Set([status.UNAVAILABLE, status.CANCELLED, status.DEADLINE_EXCEEDED]);

/**
 * Calls to one daemon. None is ever cancelled, so there are no gRPC deadlines and no keepalives: when FRR
 * cannot deliver an answer it shuts its gRPC server down until the daemon restarts (8.4 to 10.7).
 */
export class Channel {
  private readonly service: ServiceDefinition;
  private readonly client: Client;

  constructor({ host, port }: Endpoint) {
    const proto = fileURLToPath(new URL('northbound.proto', import.meta.url));
    this.service = loadSync(proto, { defaults: true })['frr.Northbound'] as ServiceDefinition;
    const target = `dns:${isIPv6(host) ? `[${host}]` : host}:${port}`;
    this.client = new Client(target, credentials.createInsecure(), OPTIONS);
  }

  /** Get is a stream of one answer for each path, so with one path it is a unary call on the wire. */
  call<Name extends keyof Methods>(name: Name, request: Methods[Name][0]): Promise<Methods[Name][1]> {
    const method = this.service[name];
    if (!method) throw new Error(`northbound.proto lacks ${name}`);
    const { path, requestSerialize, responseDeserialize } = method;
    return new Promise((resolve, reject) => {
      this.client.makeUnaryRequest(path, requestSerialize, responseDeserialize, request, (error, answer) => {
        if (error) reject(translate(name, error));
        else resolve(answer as Methods[Name][1]);
      });
    });
  }

  /** The data at `path` as JSON text, or undefined where FRR has none. */
  async get(kind: 'CONFIG' | 'STATE', path: string): Promise<string | undefined> {
    try {
      return (await this.call('Get', { kind, paths: [path] })).tree?.json || undefined;
    } catch (error) {
      if (error instanceof Refusal && error.code === status.INVALID_ARGUMENT) return undefined;
      throw error;
    }
  }

  close(): void {
    this.client.close();
  }
}

/** FRR also answers UNAVAILABLE, when another client holds the configuration. */
export function isLockedOut(code: status, details: string): boolean {
  return code === status.UNAVAILABLE && /locked by another client|another transaction/.test(details);
}

function translate(name: string, { code, details }: ServiceError): Error {
  const broken = code === status.INTERNAL && /RST_STREAM|^Write error/.test(details);
  if (broken || (CONNECTION_TROUBLE.has(code) && !isLockedOut(code, details))) {
    return new NorthboundUnavailable(`${name}: ${details}`);
  }
  return new Refusal(code, details.trim() || `FRR refused ${name} with ${status[code]} and gave no reason`);
}
