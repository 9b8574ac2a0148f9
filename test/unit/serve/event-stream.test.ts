import { once } from 'node:events';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { WebSocket, type ClientOptions } from 'ws';
import { MAX_CLIENTS } from '../../../src/serve/event-stream.js';
import { HEARTBEAT_MS, WITHDRAWALS_KEPT } from '../../../src/serve/protocol.js';
import { MAX_BACKLOG_BYTES } from '../../../src/serve/stream-client.js';
import { nthPrefix, route } from './fake-agent.js';
import { serve, tempFile, TOKEN } from './serving.js';

const PATIENCE = { timeout: 20_000, interval: 5 };

async function watch(url: string, options: ClientOptions = {}, protocols: string[] = []) {
  const socket = new WebSocket(`${url}/api/v1/events`, protocols, options);
  const messages = [];
  socket.on('message', (data) => messages.push(JSON.parse(String(data))));
  await once(socket, 'message');
  onTestFinished(() => socket.terminate());
  const received = (count: number) =>
    expect.poll(() => messages.length, PATIENCE).toBeGreaterThanOrEqual(count);
  return { socket, messages, received };
}

describe('the event stream', () => {
  it('sends a snapshot, then each change in order', async () => {
    const { url, agent } = await serve();
    const finding = agent.raise();
    agent.crossings = [route('192.0.2.0/24')];
    const { messages, received } = await watch(url);
    agent.clear(finding);
    agent.emit({ type: 'reconcile', seconds: 0.001 });
    agent.emit({ type: 'withdrawal', prefix: '192.0.2.0/24', seconds: 0.06 });
    await received(3);
    expect(messages).toMatchObject([
      { type: 'snapshot', status: agent.status(), routes: agent.crossings, findings: [{ id: finding.id }] },
      { type: 'finding', change: 'cleared', finding: { id: finding.id } },
      { type: 'withdrawal', prefix: '192.0.2.0/24', seconds: 0.06, at: expect.stringMatching(/^\d{4}-.*Z$/) },
    ]);
  });

  it('does not repeat to a newcomer what its snapshot holds', async () => {
    const { url, agent } = await serve();
    const first = await watch(url);
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    onTestFinished(() => void vi.useRealTimers());
    agent.raise();
    const second = await watch(url);
    vi.useRealTimers();
    agent.emit({ type: 'drift', daemon: 'bgpd' });
    await Promise.all([first.received(3), second.received(2)]);
    expect(first.messages.map(({ type }) => type)).toEqual(['snapshot', 'finding', 'drift']);
    expect(second.messages).toMatchObject([{ findings: [{ rule: 'tag-mismatch' }] }, { type: 'drift' }]);
  });

  it('keeps the latest withdrawals for the snapshot', async () => {
    const { url, agent } = await serve();
    for (let index = 0; index < WITHDRAWALS_KEPT + 3; index++) {
      agent.emit({ type: 'withdrawal', prefix: nthPrefix(index), seconds: 0.06 });
    }
    const [{ withdrawals }] = (await watch(url)).messages;
    expect(withdrawals).toHaveLength(WITHDRAWALS_KEPT);
    expect(withdrawals[0].prefix).toBe(nthPrefix(3));
  });

  it('delivers bursts of 5,000 events whole', async () => {
    const { url, agent } = await serve();
    const { messages, received } = await watch(url);
    const prefixes = Array.from({ length: 15_000 }, (_, index) => nthPrefix(index));
    for (let sent = 0; sent < prefixes.length; sent += 5000) {
      for (const prefix of prefixes.slice(sent, sent + 5000)) agent.raise({ prefix });
      await received(sent + 2);
    }
    await expect
      .poll(() => messages.flatMap(({ finding }) => finding?.prefix ?? []), { timeout: 20_000 })
      .toEqual(prefixes);
  });

  it('drops a client that stops reading, and keeps one that reads', async () => {
    const { url, agent, lines } = await serve();
    const [stalled, healthy] = [await watch(url), await watch(url)];
    stalled.socket.pause();
    const changed = [route('192.0.2.0/24', { reason: 'x'.repeat(2 ** 21) })];
    let sentBytes = 0;
    // The kernel's buffers take some megabytes before any wait in ours.
    while (lines.length === 0 && sentBytes < 3 * MAX_BACKLOG_BYTES) {
      agent.emit({ type: 'routes', changed, removed: [] });
      sentBytes += 2 ** 21;
      await healthy.received(healthy.messages.length + 1);
    }
    expect(lines).toMatchObject([{ reason: 'it reads too slowly' }]);
    expect(sentBytes).toBeGreaterThan(MAX_BACKLOG_BYTES);
    stalled.socket.resume();
    expect((await once(stalled.socket, 'close'))[0]).toBe(1006);
    expect(healthy.socket.readyState).toBe(WebSocket.OPEN);
  });

  it('beats only while someone listens, and drops a client that never answers', async () => {
    const { url, lines } = await serve();
    vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
    onTestFinished(() => void vi.useRealTimers());
    const { socket, messages } = await watch(url, { autoPong: false });
    vi.advanceTimersByTime(HEARTBEAT_MS);
    await once(socket, 'message');
    expect(messages[1].type).toBe('status');
    vi.advanceTimersByTime(60_000);
    expect(lines).toMatchObject([{ reason: 'it does not answer pings' }]);
    expect(vi.getTimerCount()).toBe(0);
  });

  it('takes a bounded number of clients, and frees the place of one that leaves', async () => {
    const { url } = await serve();
    const clients = await Promise.all(Array.from({ length: MAX_CLIENTS }, () => watch(url)));
    await expect(watch(url)).rejects.toThrow('503');
    expect((await fetch(`${url}/metrics`)).status).toBe(200);
    clients[0].socket.close();
    await vi.waitFor(() => watch(url), PATIENCE);
  });

  it('answers a ping, and closes on a client that writes', async () => {
    const { socket } = await watch((await serve()).url);
    socket.ping('hello');
    expect(String(await once(socket, 'pong'))).toBe('hello');
    socket.send('{}');
    expect((await once(socket, 'close'))[0]).toBe(1008);
  });

  it('checks Origin, Host and the token', async () => {
    const { url } = await serve({ tokenFile: tempFile(TOKEN) });
    const headers = { Authorization: `Bearer ${TOKEN}` };
    await expect(watch(url)).rejects.toThrow('401');
    await expect(watch(url, {}, ['asbrd.v1', 'bearer.00'])).rejects.toThrow('401');
    await expect(watch(url, { headers, origin: 'https://other.example' })).rejects.toThrow('403');
    await expect(watch(url, { headers: { ...headers, Host: 'other.example' } })).rejects.toThrow('403');
    await watch(url, { headers, origin: url });
    const { socket } = await watch(url, {}, [`bearer.${Buffer.from(TOKEN).toString('hex')}`, 'asbrd.v1']);
    expect(socket.protocol).toBe('asbrd.v1');
  });
});
