import type { z } from 'zod';
import { isMapping, PolicyDocument } from './document.js';
import { MAX_REPORTED_PROBLEMS, PolicyError, quote, type Problem } from './error.js';
import { policySchema, version } from './schema/policy.js';
import { suggestion } from './suggest.js';
import { decodeText } from './text.js';
import type { Policy } from './types.js';

export { PolicyError };

/** What an empty file means. */
export const DEFAULT_POLICY: Policy = policySchema.parse({});

/** Throws a PolicyError that lists what is wrong. `fileName` is only for its message. */
export function parsePolicy(source: string | Uint8Array, fileName: string): Policy {
  const document = new PolicyDocument(decodeText(source, fileName), fileName);
  const value = document.value ?? {};

  // A newer format would otherwise show as a heap of unknown keys.
  const [unreadable] =
    version.optional().safeParse(isMapping(value) ? value.version : undefined).error?.issues ?? [];
  if (unreadable) {
    throw new PolicyError(fileName, problemsOf({ ...unreadable, path: ['version'] }, document));
  }

  const result = policySchema.safeParse(value);
  if (result.success) return result.data;
  throw new PolicyError(
    fileName,
    result.error.issues.flatMap((issue, index) => problemsOf(issue, document, index)),
  );
}

function problemsOf(issue: z.core.$ZodIssue, document: PolicyDocument, rank = 0): Problem[] {
  const key = formatPath(issue.path);
  if (issue.code !== 'unrecognized_keys')
    return [{ line: document.lineOf(issue.path), key, message: issue.message }];
  const allowed = issue.message;
  return issue.keys.map((name, index) => {
    // Suggestions are costly, and few problems are shown.
    const hint = rank + index < 10 * MAX_REPORTED_PROBLEMS ? suggestion(name, allowed.split(', ')) : '';
    const message = `unknown key ${quote(name)}${hint} (allowed: ${allowed})`;
    return { line: document.lineOf([...issue.path, name]), key, message };
  });
}

function formatPath(path: readonly PropertyKey[]): string {
  return path
    .map((part) => (typeof part === 'number' ? `[${part}]` : `.${String(part)}`))
    .join('')
    .slice(1);
}
