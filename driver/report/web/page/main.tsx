import { render } from 'preact';
import { DATA_ELEMENT, EVENTS_PATH, type PageData } from '../page-data.js';
import { App } from './app.js';
import { Model } from './model.js';

const root = document.body.appendChild(document.createElement('div'));
let model: Model | undefined;
let isDrawPending = false;

function draw(): void {
  isDrawPending = false;
  if (model) render(<App model={model} hash={location.hash} />, root);
}

function receive(json: string): void {
  const data = JSON.parse(json) as PageData;
  // A later run has taken the same port.
  if (model && model.run.started !== data.run.started) return location.reload();
  model ??= new Model(data);
  model.isDisconnected = false;
  model.update(data);
  document.title = `${data.run.title} · Mayfly`;
}

function follow(): void {
  const source = new EventSource(EVENTS_PATH);
  source.onmessage = ({ data }: MessageEvent<string>) => {
    receive(data);
    if (model?.run.end) source.close();
    // However far behind the page is, it draws once for each frame, and not at all while it is hidden.
    if (!isDrawPending) requestAnimationFrame(draw);
    isDrawPending = true;
  };
  source.onerror = () => {
    if (model) model.isDisconnected = true;
    draw();
  };
}

addEventListener('hashchange', () => {
  draw();
  scrollTo(0, 0);
});
const embedded = document.getElementById(DATA_ELEMENT)?.textContent;
if (embedded) receive(embedded);
else follow();
draw();
