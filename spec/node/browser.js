// What the tests of the pages share: Chromium, and ways to read a page.
'use strict';

const {execFileSync} = require('node:child_process');
const {after, before} = require('node:test');
const {chromium} = require('playwright-core');

let browser;

before(async () => {
    browser = await chromium.launch({
        executablePath :
            execFileSync('sh', [ '-c', 'command -v chromium' ], {encoding : 'utf8'}).trim(),
        args :
            [ '--disable-background-networking', '--disable-component-update', '--disable-sync' ],
    });
});
after(() => browser.close());

// The page's `problems` are its errors, and its requests that do not start with `home`.
async function newPage(home, options) {
    const page = await browser.newPage(options);
    page.problems = [];
    page.on('pageerror', error => page.problems.push(error.message));
    page.on('console', message => /Content.Security/.test(message.text()) &&
                                  page.problems.push(message.text()));
    page.on('request',
            request => request.url().startsWith(home) || page.problems.push(request.url()));
    return page;
}

const text = async (page, selector) => (await page.innerText(selector)).replace(/\s+/g, ' ').trim();

// The texts whose contrast with their background is under 4.5 to 1.
const faintTexts = page => page.evaluate(() => {
    const channels = colour => colour.match(/[\d.]+/g).map(Number);
    const luminance = colour => {
        const [red, green, blue] =
            channels(colour)
                .map(byte => byte / 255)
                .map(part => part <= 0.04045 ? part / 12.92 : ((part + 0.055) / 1.055) ** 2.4);
        return 0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05;
    };
    const background = node => {
        const colour = getComputedStyle(node).backgroundColor;
        return channels(colour)[3] === 0 ? background(node.parentElement) : colour;
    };
    const hasText = node => [...node.childNodes].some(child => child.data?.trim());
    return [...document.querySelectorAll('body *') ]
        .filter(node => node.checkVisibility() && hasText(node) && !node.disabled)
        .filter(node => {
            const ratio = luminance(getComputedStyle(node).color) / luminance(background(node));
            return Math.max(ratio, 1 / ratio) < 4.5;
        })
        .map(node => node.textContent);
});

const overflow = page => page.evaluate(() => document.documentElement.scrollWidth - innerWidth);

module.exports = {
    newPage,
    text,
    faintTexts,
    overflow
};
