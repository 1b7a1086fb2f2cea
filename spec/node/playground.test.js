'use strict';

const assert = require('node:assert/strict');
const {spawn} = require('node:child_process');
const {once} = require('node:events');
const {after, before, test} = require('node:test');
const {faintTexts, newPage, overflow, text} = require('./browser');
const {executable} = require('./support');

const SQUARE = '.use structured\nvar x = 6, y\ny += x * x';
const servers = [];
let home;

async function serve(environment) {
    const server = spawn(executable, [ 'serve', '--port', '0' ],
                         {env : {...process.env, ...environment}, timeout : 600000});
    servers.push(server);
    return String(await once(server.stdout, 'data')).trim();
}
before(async () => { home = await serve(); });
after(() => servers.forEach(server => server.kill()));

// The page's `posts` are the paths that it has posted to.
async function open(url = home, options = {}) {
    const page = await newPage(new URL(url).origin, options);
    page.posts = [];
    page.on('request', request => request.method() === 'POST' &&
                                  page.posts.push(new URL(request.url()).pathname));
    await page.goto(url);
    return page;
}

async function type(page, source) {
    await page.click('#editor-panel');
    await page.keyboard.press('Control+A');
    await page.keyboard.insertText(source);
}

async function run(page, keys = 'Control+Enter') {
    await page.keyboard.press(keys);
    await page.waitForSelector('#status:text-matches("^It ")');
    return text(page, '#result');
}

test('an edited program runs forward and back, with its player, words and profile', async () => {
    const page = await open();
    await type(page, SQUARE);
    await page.fill('#set', 'x=7');
    assert.match(await run(page), /x = 7 y = 49$/);
    await page.click('#last');
    assert.equal(await text(page, '#variables'), 'x 7 y 49');
    await page.click('[role="tab"]:text("Expansion")');
    await page.click('summary:has-text("y += x * x")');
    assert.match(await text(page, 'details[open] pre'), /Jmp dNx/);
    await page.click('[role="tab"]:text("Profile")');
    assert.match(await text(page, '#profile-tab'), /Erased 0 bits .* 3: y \+= x \* x/);
    await page.click('#reuse');
    assert.match(await run(page, 'Control+Shift+Enter'), /^reached the start .* x = 7 y = 0$/);
    assert.deepEqual(page.problems, []);
});

test('the editor highlights, and shows an error at its line as it is typed', async () => {
    const page = await open();
    await type(page, '.use structured\n.lua\nlocal n = "a" -- b\n.endlua\nvar x ; c\nx += yy');
    assert.equal(await text(page, '.CodeMirror .message'), 'unknown name \'yy\'');
    assert.equal(await text(page, '#problems'), 'Line 6: unknown name \'yy\'');
    assert.deepEqual(await page.locator('.cm-comment').allInnerTexts(), [ '-- b', '; c' ]);
    assert.deepEqual(page.posts, [ '/check' ]);
    await page.selectOption('#examples', {label : 'Towers of Hanoi'});
    assert.equal(await page.locator('.cm-keyword').first().innerText(), 'procedure move');
    assert.match(await run(page), /moves = 31/);
});

test('panes say when they no longer match the text', async () => {
    const page = await open();
    const staleMarks = () => page.locator('.stale:visible').count();
    await type(page, SQUARE);
    await run(page);
    assert.equal(await staleMarks(), 0);
    await page.keyboard.type(' ');
    assert.equal(await staleMarks(), 2);
    await page.keyboard.press('Backspace');
    assert.equal(await staleMarks(), 0);
});

test('a link and a reload bring the text back, and ask the server for nothing', async () => {
    const page = await open();
    await type(page, `${SQUARE} ; größe`);
    await page.fill('#set', 'x=9');
    await page.reload();
    assert.match(await text(page, '.CodeMirror-code'), /größe/);
    await page.click('#share');
    await page.waitForSelector('#notice:text("link")');

    const other = await open(page.url());
    await other.waitForSelector('.CodeMirror-code:has-text("größe")');
    await other.waitForTimeout(1000);
    assert.deepEqual(other.posts, []);
    assert.match(await run(other), /y = 81$/);

    await other.goto(page.url().slice(0, -9));
    await other.waitForSelector('#notice:text("damaged")');
});

test('an example does not lose the user\'s own text', async () => {
    const page = await open();
    await type(page, SQUARE);
    await page.selectOption('#examples', {label : 'A loop'});
    await page.fill('#set', 'RB=1');
    await page.selectOption('#examples', 'own');
    assert.match(await run(page), /y = 36$/);
});

test('Stop ends a run, and a limit is named', async () => {
    const page = await open();
    await type(page, 'Inc RA');
    await page.click('#run');
    await page.click('#stop');
    await page.waitForSelector('#status:text("Stopped.")');
    await type(page, '.lua\nasm:print(("x"):rep(999))\n.endlua\nNop');
    assert.match(await run(page), / x{999} /);
    assert.match(await text(page, '#status'), /the output reached the limit of 1 MB/);
});

test('a claim is proved, or refuted at its line', async () => {
    const page = await open();
    await type(page, '.use structured\nvar x, y\ny += x\nassert x != 77');
    await page.click('#prove-title');
    await page.fill('#any', 'x=0..50');
    await page.fill('#clean', 'y');
    await page.click('#prove');
    await page.waitForSelector('#verdict:text("proved")');
    await page.fill('#any', 'x');
    await page.click('#prove');
    await page.waitForSelector('#verdict:text("x = 77")');
    assert.match(await text(page, '#problems'), /^Line 4: assertion fault/);
});

test('source text, output and messages stay text', async () => {
    const page = await open();
    await type(
        page,
        '.use structured ; <img src=x>\nvar x\nx += 1 ; <b>\nprint "<i>"\nassert x == 0, "<u>"');
    assert.match(await run(page), /^<i> .*<u>/);
    await page.click('#fault');
    assert.equal(await page.locator('img, b, i, u').count(), 0);
    assert.deepEqual(page.problems, []);
    const policy = (await page.request.get(home)).headers()['content-security-policy'];
    assert.ok(policy.includes('default-src \'none\'') && !policy.includes('unsafe'));
});

test('without CodeMirror and Z3 there is a text area, and no Prove', async () => {
    const page = await open(await serve({REVER_CODEMIRROR : '/nowhere', PATH : '/nowhere'}));
    await page.fill('#editor', `${SQUARE}\ny += zz`);
    await page.click('#problems button');
    assert.equal(await page.$eval('#editor', area => area.value.slice(area.selectionStart)), 'zz');
    await page.fill('#editor', SQUARE);
    assert.match(await run(page), /y = 36$/);
    assert.equal(await page.isVisible('#prove-title'), false);
    assert.deepEqual(page.problems, []);
});

test('it fits a phone and a desktop, and all its text can be read', async () => {
    for (const [width, colorScheme] of [[ 360, 'light' ], [ 1280, 'dark' ]]) {
        const page = await open(home, {viewport : {width, height : 740}, colorScheme});
        await page.selectOption('#examples', {label : 'A macro in Lua'});
        await run(page);
        for (const tab of await page.locator('[role="tab"]').all()) {
            await tab.click();
            assert.deepEqual([ await overflow(page), await faintTexts(page) ], [ 0, [] ]);
        }
    }
});
