import type { Violation } from '../../rules/findings.js';
import { mapOnLine, type DaemonConfig } from '../config/parse.js';
import type { Journal, JournalLine } from '../journal.js';
import { isOwn } from '../objects.js';
import { attachmentsOf, contextOf, namesOwnMap, rewrite, type Attachment } from './attachments.js';
import { SealedObjects } from './sealed.js';
import { editSlotMap, type SlotEdits, type SlotMap } from './slot-map.js';
import { lineSteps, objectSteps, type Step } from './steps.js';

export type Configs = ReadonlyMap<string, DaemonConfig>;

const idOf = ({ daemon, key }: Attachment): string => `${daemon}: ${key}`;

/** Lines come off in this order, so that ospfd stops admitting routes before bgpd stops classifying them. */
const RELEASE_ORDER = ['ospfd', 'bgpd', 'zebra'];

/**
 * A plan being drawn up. Each part of the policy claims the lines and objects that it needs;
 * whatever of ours is left unclaimed is then given back or deleted.
 */
export class Draft {
  readonly refusals: Violation[] = [];
  readonly owned = new Set<string>();
  /** Another pass is needed after this one. */
  more = false;
  readonly #journal: Map<string, JournalLine>;
  readonly #lines = new Map<string, Map<string, string>>();
  readonly #claimed = new Set<string>();
  readonly #slotMaps = new Set<string>();
  readonly #kept: { readonly daemon: string; readonly names: ReadonlySet<string> }[] = [];

  constructor(
    readonly configs: Configs,
    journal: Journal,
    private readonly takeOver: boolean,
  ) {
    this.#journal = new Map(journal.lines.map((line) => [idOf(line), line]));
    for (const daemon of RELEASE_ORDER) this.#lines.set(daemon, attachmentsOf(daemon, configs.get(daemon)));
  }

  config(daemon: string): DaemonConfig {
    const config = this.configs.get(daemon);
    if (!config) throw new Error(`The configuration of ${daemon} has not been read.`);
    return config;
  }

  current({ daemon, key }: Attachment): string | undefined {
    return this.#lines.get(daemon)?.get(key);
  }

  isOurs(attachment: Attachment): boolean {
    const line = this.current(attachment);
    const { written, superseded } = this.#journal.get(idOf(attachment)) ?? {};
    return line !== undefined && (namesOwnMap(line) || line === written || line === superseded);
  }

  /** The operator's line: the one that stands there, or else the one that we replaced. */
  theirs(attachment: Attachment): string | undefined {
    const standing = this.isOurs(attachment) ? undefined : this.current(attachment);
    return standing ?? this.#journal.get(idOf(attachment))?.original ?? undefined;
  }

  /** Refuses, and says so, where an operator's own map sits on the line. */
  mayReplace(attachment: Attachment, what: string, advice = 'Remove the route-map from that line'): boolean {
    const line = this.current(attachment);
    if (this.takeOver || this.isOurs(attachment) || mapOnLine(line) === undefined) return true;
    this.refuse(
      attachment,
      `${what} is not enforced, because ${attachment.daemon} has the operator's line "${line ?? ''}".`,
      `${advice}, or set frr.takeOver.`,
    );
    return false;
  }

  refuse(attachment: Attachment, problem: string, mend: string): void {
    this.refusals.push({
      rule: 'config-drift',
      subject: idOf(attachment),
      problem,
      mend,
      actual: this.current(attachment),
    });
  }

  /** Leaves the line as it is, and its place in the journal too. */
  leave(attachment: Attachment): void {
    this.#claimed.add(idOf(attachment));
  }

  /** Makes the line ours. With no line, makes sure that there is none. */
  claim(attachment: Attachment, line: string | undefined): Step[] {
    this.leave(attachment);
    this.owned.add(attachment.key);
    const original = this.theirs(attachment) ?? null;
    const written = namesOwnMap(line) ? undefined : line;
    const current = this.current(attachment);
    const outgoing = this.isOurs(attachment) && !namesOwnMap(current) && current !== line;
    if (original !== null || written !== undefined) {
      this.#journal.set(idOf(attachment), {
        daemon: attachment.daemon,
        key: attachment.key,
        original,
        written,
        superseded: outgoing ? current : undefined,
      });
    }
    return this.#rewrite(attachment, line);
  }

  /** Records an original that was learned from the router, unless one is known. */
  recall(attachment: Attachment, original: string): void {
    if (this.theirs(attachment) === undefined)
      this.#journal.set(idOf(attachment), { ...attachment, original });
  }

  slots(daemon: string, map: SlotMap): SlotEdits {
    this.#slotMaps.add(`${daemon} ${map.name}`);
    const edits = editSlotMap(map, this.config(daemon));
    this.more ||= edits.more;
    return edits;
  }

  sealed(daemon: string, stem: string): SealedObjects {
    const sealed = new SealedObjects(stem, this.config(daemon));
    this.keep(daemon, sealed.used);
    return sealed;
  }

  keep(daemon: string, names: ReadonlySet<string>): void {
    this.#kept.push({ daemon, names });
  }

  /** Keeps every installed object whose name begins so, as it is. */
  keepAll(daemon: string, stem: string): void {
    const { routeMaps, prefixLists, patternLists } = this.config(daemon);
    const names = [...routeMaps.keys(), ...prefixLists.keys(), ...patternLists.keys()];
    this.keep(daemon, new Set(names.filter((name) => name.startsWith(stem))));
  }

  /** Entering a line again makes the daemon run its routes through the map now. */
  reenter(attachment: Attachment): Step[] {
    const line = this.current(attachment);
    const context = contextOf(attachment, this.config(attachment.daemon));
    return line === undefined
      ? []
      : [{ daemon: attachment.daemon, kind: 'refresh', context, commands: [line] }];
  }

  /** Puts back what stood on each line that nothing claims. Call after all claims. */
  release(): Step[] {
    return RELEASE_ORDER.flatMap((daemon) => {
      const recorded = [...this.#journal.values()]
        .filter((line) => line.daemon === daemon)
        .map(({ key }) => key);
      return [...new Set([...(this.#lines.get(daemon)?.keys() ?? []), ...recorded])].flatMap((key) => {
        const attachment = { daemon, key };
        if (this.#claimed.has(idOf(attachment)) || !this.configs.has(daemon)) return [];
        const steps = this.#rewrite(attachment, this.theirs(attachment));
        // The record goes only once the router shows that it is no longer needed.
        if (steps.length === 0) this.#journal.delete(idOf(attachment));
        return steps;
      });
    });
  }

  /** Deletes our objects that nothing claims, and the copies that a saved configuration gives other daemons. */
  collect(): Step[] {
    return [...this.configs].flatMap(([daemon, config]) => {
      const unclaimed = (name: string): boolean =>
        isOwn(name) &&
        !this.#slotMaps.has(`${daemon} ${name.replace(/-\d+$/, '')}`) &&
        !this.#kept.some((kept) => kept.daemon === daemon && kept.names.has(name));
      const patterns = [...config.patternLists].filter(([name]) => unclaimed(name));
      return [
        ...objectSteps(daemon, [
          ...[...config.routeMaps.keys()]
            .filter(unclaimed)
            .map((map) => ({ op: 'delete-map', map }) as const),
          ...[...config.prefixLists.keys()]
            .filter(unclaimed)
            .map((list) => ({ op: 'delete-list', list }) as const),
        ]),
        ...lineSteps(
          daemon,
          [],
          patterns.map(([name, [line = '']]) => `no ${line.slice(0, line.indexOf(name))}${name}`),
        ),
      ];
    });
  }

  journalLines(): JournalLine[] {
    return [...this.#journal.values()];
  }

  #rewrite(attachment: Attachment, line: string | undefined): Step[] {
    const config = this.config(attachment.daemon);
    if (attachment.daemon !== 'zebra' && !config.router) return [];
    return lineSteps(
      attachment.daemon,
      contextOf(attachment, config),
      rewrite(attachment, this.current(attachment), line),
    );
  }
}
