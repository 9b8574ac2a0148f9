import { isMap, isNode, isScalar, parseDocument, visit, type Document } from 'yaml';
import { HEADINGS, printable } from '../output.js';
import type { Inference } from './infer.js';

const TEMPLATE = `# asbrd's policy, drawn from what this router redistributed when "asbrd init" ran.
# A rule names one prefix; give it "le: 24" or the like to let new routes inside it cross.

version: 1
profile: rfc1745
mode: audit # Read "asbrd plan", then change this to enforce.
`;

function setSection(document: Document, name: keyof typeof HEADINGS, inference: Inference): void {
  const section = document.createNode(inference[name], { aliasDuplicateObjects: false });
  visit(section, { Map: (_key, node) => void (node.flow = node !== section) });
  const leftOut = inference.leftOut.filter(({ direction }) => direction === name);
  section.commentBefore = leftOut
    .map(({ prefix, reason }) => ` Left out, and so withdrawn by enforce mode: ${prefix} (${reason})`)
    .join('\n');

  document.delete(name);
  const key = document.createNode(name);
  key.spaceBefore = true;
  key.commentBefore = ` ${HEADINGS[name]}`;
  document.add(document.createPair(key, section));
}

/** Into an existing file's text it puts only the two sections, and goes back to audit mode. */
export function policyText(
  inference: Inference,
  runDir: string | undefined,
  existing: string | undefined,
): string {
  const given: Document = parseDocument(existing ?? '');
  const document: Document = isMap(given.contents) ? given : parseDocument(TEMPLATE);
  const mode = document.get('mode', true);
  if (isScalar(mode)) mode.value = 'audit';
  // An alias or a merge may say enforce.
  else document.set('mode', 'audit');
  if (!isMap(document.get('frr')) && isNode(document.get('frr', true))) document.delete('frr');
  if (runDir !== undefined) document.setIn(['frr', 'runDir'], runDir);
  if (inference.takeOver) document.setIn(['frr', 'takeOver'], true);
  setSection(document, 'export', inference);
  setSection(document, 'import', inference);
  document.comment = inference.notes.map((note) => ` ${printable(note)}`).join('\n') || null;
  return document.toString({ lineWidth: 0 });
}
