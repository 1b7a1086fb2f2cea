'use strict';

const assert = require('node:assert/strict');
const {execFileSync, spawnSync} = require('node:child_process');
const {test} = require('node:test');
const {faintTexts, newPage, overflow, text} = require('./browser');
const {example, executable, rever, scratch} = require('./support');

async function open(...words) {
    const [file, page] = [ scratch('trace.html'), await newPage('file:') ];
    spawnSync(executable, [ 'trace', ...words, '-o', file ], {timeout : 120000});
    await page.goto(`file://${file}`);
    return page;
}

async function goTo(page, step) {
    await page.fill('#go-to', String(step));
    await page.keyboard.press('Enter');
}

const shownOnPage = page => page.evaluate(() => {
    const all = selector => [...document.querySelectorAll(selector)].map(node => node.textContent);
    return {
        line : all('#source .current .number')[0],
        variables : all('#variables .variable'),
        scope : all('#scope .variable'),
        calls : all('#calls .call'),
        stack : all('#stack .word').slice(0, 16),
        tape : all('#tape .word'),
    };
});

// What the debugger shows at each of some steps, in the same form.
function shownByDebugger(words, steps) {
    const topics = [ 'variables', 'locals', 'stack', 'tape' ].map(topic => `info ${topic}`);
    const questions = step => [`goto ${step}`, 'backtrace 12', ...topics];
    const input = steps.flatMap(questions).map(question => `${question}\nprint 4242\n`).join('');
    const answers = execFileSync(executable, [ 'debug', ...words ],
                                 {input, encoding : 'utf8', stdio : 'pipe', timeout : 120000})
                        .split('4242 = 4242\n');
    const found = (answer, pattern) => [...answer.matchAll(pattern)];
    const bindings = answer => found(answer, /^(\S+) = (.*)/gm).map(([, a, b ]) => `${a} ${b}`);
    return steps.map((_, index) => {
        const [place, calls, variables, locals, stack, tape] = answers.slice(6 * index);
        const line = found(place, /^step .*?(?::(\d+))?$/gm).at(-1)[1];
        // The backtrace gives the innermost call the line of its last frame, and the page that of
        // IP.
        const describeCall = ([, title, at ], level) => `${title} line ${level ? at : line}`;
        const hasStack = !/\d,\d+,\d+ words/.test(stack); // or else SP is in use as a pointer
        return {
            line,
            variables : bindings(variables),
            scope : bindings(locals),
            calls : found(calls, /^#\d+ +(.*?)\(.*?\) at \S+:(\d+)/gm).map(describeCall),
            stack : hasStack ? found(stack, /^\[\d+\] = (.*)/gm).map(match => match[1]) : [],
            tape : found(tape.slice(tape.indexOf('{')), /-?\d+/g).flat().reverse().slice(0, 24),
        };
    });
}

const DEEP = scratch('deep.rvr', `.use structured
record Point { x, y }
var bool seen
var Point p
var grid[2][3], long[100], n = 70, last
stack numbers
proc down(k)
    if k > 0
        local j = k - 1
        call down(j)
        grid[k % 2][k % 3] += k
        delocal j = k - 1
    fi
end
for i = 1, 100
    last := i
    push(i + 1, numbers)
end
seen ^= 1
p.x <=> last
call down(n)
`);

// The options of the run, and then those of its trace alone.
for (const [words, range] of [
         [ [ example('structured/gcd.rvr') ], [] ],
         [ [ example('structured/sort.rvr') ], [ '--from', '777' ] ],
         [ [ example('janus/hanoi.ja') ], [] ],
         [ [ example('janus/pascal.ja') ], [] ],
         [ [ example('calls.rvr') ], [] ],
         [ [ example('extensions/gosub.rvr') ], [] ],
         [ [ example('extensions/routines.rvr') ], [] ],
         [ [ example('structured/fibonacci.rvr'), '--backward', '--set', 'x=89 y=144 n=0' ], [] ],
         [ [ DEEP ], [ '--from', '90000', '--to', '180000' ] ],
         [ [ DEEP ], [ '--to', '70000' ] ],
]) {
    test(`the page agrees with the debugger: ${[...words, ...range].join(' ')}`, async () => {
        const page = await open(...words, ...range);
        const [first, last] =
            (await text(page, '#position')).replaceAll(',', '').match(/\d+/g).map(Number);
        const steps =
            Array.from({length : 40}, (_, i) => first + Math.floor((last - first) * i / 40));
        const sign = words.includes('--backward') ? -1 : 1;
        const expected = shownByDebugger(words, steps.map(step => sign * step));
        for (const [index, step] of steps.entries()) {
            await goTo(page, step);
            assert.deepEqual(await shownOnPage(page), expected[index], `at step ${step}`);
        }
        assert.deepEqual(page.problems, []);
    });
}

test('the page has printed what a run of so many steps has, either way', async () => {
    const file = scratch('count.rvr', '.use structured\nvar n\nfor i = 1, 5\nn += i\nprint n\nend');
    for (const words of [[ file ], [ file, '--backward', '--set', 'n=15' ]]) {
        const page = await open(...words);
        const total = Math.abs(JSON.parse(rever('run', ...words, '--json')).steps);
        for (let step = 0; step <= total; step += 7) {
            await goTo(page, step);
            const {output} = JSON.parse(rever('run', ...words, '--json', '--steps', String(step)));
            assert.equal(await page.textContent('#output'), output, `at step ${step}`);
        }
    }
});

test('a fault has its line, its calls and what was printed before it', async () => {
    const page = await open(scratch('fault.ja', `procedure check(int x)
    x += 1
    printf("x is %d\\n", x)
    assert x == 3
    x += 1

procedure main()
    int x = 5
    call check(x)`));
    assert.match(await text(page, '#fault'), /^assertion fault: .* check line 4 main line 9$/);
    await page.click('#fault');
    assert.match(await text(page, '#source .current'), /^4 ?assert/);
    assert.deepEqual([ await text(page, '#output'), await text(page, '#scope') ],
                     [ 'x is 6', 'x 6' ]);
});

test('each statement is marked, even if it takes no step or has been merged', async () => {
    const page = await open(
        scratch('merged.rvr',
                '.use structured\nvar x, y\nx += 1\ny += 2\nx <=> y\ny -= x\ny += x\nx += 1'));
    const seen = [];
    for (let line = 0; line < 5; line++) {
        await page.keyboard.press('ArrowDown');
        seen.push(`${await text(page, '#source .current .number')}: ${
            await text(page, '#variables')}; ${await text(page, '#remark')}`);
    }
    assert.deepEqual(seen, [
        '3: x 0 y 0; ', '4: x 1 y 0; ', '5: x 1 y 2; this takes no step',
        '6: x 2 y 1; optimising has merged line 6, line 7', '8: x 2 y 1; '
    ]);
});

test('a jump is drawn as taken only if it is', async () => {
    const isHeavy = async page => {
        await page.click('#listing .row:has-text("CJmp")');
        return page.evaluate(() => {
            const canvas = document.getElementById('arcs');
            const {data} = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
            return data.some((blue, i) => i % 4 === 2 && data[i + 1] === 255 && blue > 180);
        });
    };
    assert.equal(await isHeavy(await open(example('conditional.rvr'), '--set', 'RC=1')), true);
    assert.equal(await isHeavy(await open(example('conditional.rvr'))), false);
});

test('a trace that ends before a print does not pass it', async () => {
    const file = scratch('cut.rvr', '.use structured\nvar x\nx += 1\nprint x\nx += 2');
    const page = await open(file, '--from', '2', '--to', '8');
    await page.keyboard.press('End');
    assert.match(await text(page, '#source .current'), /^4 ?print/);
    assert.match(await text(page, '#ending'), /after 8 steps\. It leaves out the first 2,/);
});

test('a backward run counts its steps upwards', async () => {
    const page = await open(example('loop.rvr'), '--backward', '--set', 'RB=55');
    await page.keyboard.press('ArrowRight');
    assert.equal(await text(page, '#position'), '1 of 133 steps backward');
});

test('the keys work after a speed is chosen, and Space presses a button', async () => {
    const page = await open(example('loop.rvr'));
    await page.focus('#speed');
    await page.selectOption('#speed', '100');
    await page.keyboard.press('ArrowRight');
    await page.focus('#forward');
    await page.keyboard.press('Space');
    assert.equal(await text(page, '#position'), 'step 2 of 133');
    assert.equal(await page.getAttribute('#play', 'aria-pressed'), 'false');
});

test('the page fits a phone, and all its text can be read', async () => {
    const page = await open(example('janus/hanoi.ja'));
    await goTo(page, 5000);
    await page.setViewportSize({width : 360, height : 740});
    for (const colorScheme of ['light', 'dark']) {
        await page.emulateMedia({colorScheme});
        assert.deepEqual([ await overflow(page), await faintTexts(page) ], [ 0, [] ]);
    }
});

test('the page plays either way, by keys, buttons and the slider', async () => {
    const page = await open(example('history.rvr'));
    await page.keyboard.press('End');
    assert.deepEqual(
        [
            await text(page, '#position'), await text(page, '#variables'), await text(page, '#tape')
        ],
        [ 'step 11 of 11', 'secret 7', '1234' ]);
    await page.locator('#slider').fill('6');
    await page.click('#back');
    assert.match(await text(page, '#source .current'), /^13 ?Clear RA|^13 +Clear RA/);
    assert.deepEqual(await page.locator('#registers .changed').allInnerTexts(), [ '1234', '9' ]);
    await page.keyboard.press('Shift+Space');
    await page.waitForFunction(() => document.getElementById('position').textContent ===
                                     'step 0 of 11');
    assert.equal(await text(page, '#variables'), 'secret 1234');
    assert.deepEqual(page.problems, []);
});

test('the page draws arcs and the plot, and shows compiled variables and the stack', async () => {
    const page = await open(example('structured/fibonacci.rvr'));
    const inked = id => page.evaluate(name => {
        const canvas = document.getElementById(name);
        return canvas.getContext('2d')
            .getImageData(0, 0, canvas.width, canvas.height)
            .data.some(Boolean);
    }, id);
    assert.ok(await inked('arcs') && await inked('plot'));
    await page.click('#source .row >> text=b += 1');
    assert.equal(await text(page, '#variables'), 'x 1 y 0 n 0');
    assert.match(await text(page, '#stack-size'), /^\d\d words/);
    await page.click('#last');
    assert.equal(await text(page, '#variables'), 'x 89 y 144 n 0');
});

test('the page says where it cuts a long run, and keeps only what is in view', async () => {
    const page = await open(example('structured/automaton.rvr'));
    assert.match(await text(page, '#ending'), /^Cut after 100,000 steps/);
    await page.keyboard.press('End');
    assert.match(await text(page, '#output'), /^\.{15}#\.{15}/);
    assert.ok(await page.locator('*').count() < 1500);
    assert.deepEqual(page.problems, []);
});

test('source text, output and file names stay text', async () => {
    const markup = '</script><img src=x onerror="document.title=1"><!--';
    const page =
        await open(scratch('<b>x.rvr', `.use structured ; ${markup}\nprint "<i>/*DATA*/</i>"`));
    await page.keyboard.press('End');
    assert.equal(await page.locator('img, b, i').count(), 0);
    assert.ok((await text(page, '#source')).includes(markup) &&
              (await text(page, '#name')).endsWith('<b>x.rvr'));
    assert.equal(await text(page, '#output'), '<i>/*DATA*/</i>');
});

test('the VCD goes through GTKWave\'s converter and back', () => {
    const [vcd, fst] = [ scratch('run.vcd'), scratch('run.fst') ];
    rever('trace', example('structured/fibonacci.rvr'), '-o', vcd);
    execFileSync('vcd2fst', [ vcd, fst ]);
    const again = execFileSync('fst2vcd', [ fst ], {encoding : 'utf8'});
    const id = /\$var integer 32 (\S+) y\b/.exec(again)[1];
    const values =
        again.split('\n').filter(line => line.startsWith('b') && line.endsWith(` ${id}`));
    assert.equal(parseInt(values.at(-1).slice(1), 2), 144);
    const report = rever('run', example('structured/fibonacci.rvr'), '--json');
    assert.equal(Number(again.match(/^#\d+$/gm).at(-1).slice(1)), JSON.parse(report).steps);
});
