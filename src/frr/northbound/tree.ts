import { z } from 'zod';
import { NorthboundRejected } from './errors.js';

/** Parses the JSON that Get returned. A shape that we do not know is an error, never an empty result. */
export function parseTree<T>(schema: z.ZodType<T>, json: string): T {
  try {
    return schema.parse(JSON.parse(json));
  } catch (error) {
    const reason = error instanceof z.ZodError ? z.prettifyError(error) : String(error);
    throw new NorthboundRejected(`FRR's answer to Get is not understood: ${reason.slice(0, 500)}`);
  }
}
