import { chromium } from 'playwright-core';
import { needCommand } from '../support/machine.js';

export function launchChromium() {
  // No name resolves, so a page that wanted anything from the network would log an error.
  const args = ['--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost', '--no-proxy-server'];
  return chromium.launch({ executablePath: needCommand('chromium'), args });
}

/** A new page, and the list that collects the errors of its console. */
export async function openPage(browser, url, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1360, height: 860 }, ...options });
  page.setDefaultTimeout(60_000);
  const errors = [];
  page.on('console', (message) => ['error', 'warning'].includes(message.type()) && errors.push(message.text()));
  page.on('pageerror', (error) => errors.push(error.stack));
  await page.goto(url);
  return { page, errors };
}

/** A table's rows, as objects keyed by the columns' titles. */
export function rowsOf(page, label) {
  return page.getByRole('table', { name: label, exact: true }).evaluate((table) => {
    const [titles, ...rows] = [...table.rows].map((row) => [...row.cells].map((cell) => cell.textContent));
    return rows.map((cells) => Object.fromEntries(cells.map((text, i) => [titles[i], text])));
  });
}

export const follow = (page, name) => page.getByRole('link', { name, exact: true }).first().click();
