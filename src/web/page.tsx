import { render } from 'preact';
import { App } from './app.js';
import { Connection } from './connection.js';

/** However fast events come, the page is drawn at most this often. */
const DRAW_INTERVAL_MS = 100;

let drawTimer: number | undefined;

const connection = new Connection(() => {
  drawTimer ??= window.setTimeout(draw, DRAW_INTERVAL_MS);
});

function draw(): void {
  drawTimer = undefined;
  render(<App connection={connection} />, document.body);
}

draw();
void connection.connect();
