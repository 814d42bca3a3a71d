import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { distPath } from '../../../core/package-root.js';
import { DATA_ELEMENT } from './page-data.js';

/**
 * The whole page, which needs no other file. With no `json` it is the live page, and asks its server for events.
 * The user's text is only ever in the JSON, and the policy lets nothing run or load but the page's own code.
 */
export function pageHtml(json?: string): string {
  const [script, style] = ['main.js', 'main.css'].map((name) => readFileSync(distPath('page', name), 'utf8'));
  const allow = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
  const policy = [
    "default-src 'none'",
    `script-src ${allow(script)}`,
    `style-src ${allow(style)}`,
    'img-src data:',
    ...(json === undefined ? ["connect-src 'self'"] : []),
  ];
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy.join('; ')}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>Mayfly</title>
<style>${style}</style>
</head>
<body>
<noscript>This page needs JavaScript.</noscript>
${json === undefined ? '' : `<script type="application/json" id="${DATA_ELEMENT}">${json}</script>`}
<script>${script}</script>
</body>
</html>
`;
}
