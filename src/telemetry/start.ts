import type { Policy } from '../policy/types.js';
import { listenForBmp } from './bmp/connection.js';
import { listenForFpm } from './fpm/connection.js';
import { OspfApiStream } from './ospf-api/connection.js';
import type { Stream, StreamContext } from './stream.js';

/** One stream for each source that the policy has not switched off. */
export function startStreams({ bmp, fpm, ospfApi }: Policy['telemetry'], context: StreamContext): Stream[] {
  return [
    bmp && listenForBmp(bmp, context),
    fpm && listenForFpm(fpm, context),
    ospfApi && new OspfApiStream(ospfApi, context),
  ].filter((stream) => stream !== false);
}
