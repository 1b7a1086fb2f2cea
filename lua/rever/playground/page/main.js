// The playground: sends the draft to the server, and shows the answers. Only the user starts a
// request.

/* global SETUP, FIELDS, Player, byId, element, counted, makeEditor, fragmentOf, draftOfFragment,
   remember, recall, expansionOf, profileOf */

const CHECK_DELAY = 700; // milliseconds from the last edit
const OUTCOMES = {
    halted : 'halted',
    start : 'reached the start',
    fault : 'faulted',
    interrupted : 'was stopped',
};

const editor = makeEditor(byId('editor'), onEdit);
const player = new Player();
const shownFor = {}; // for the panes of the 'run' and of the 'proof', the request that they answer
let running = null;  // the AbortController of a run or a proof, with its path
let checking = null; // that of a check
let checkTimer = 0;
let isOwnText = false; // or else it is an example or a link, and has not been edited

// The draft -----------------------------------------------------------------------------------

const currentDraft = () =>
    Object.fromEntries([ [ 'source', editor.text ], ...FIELDS.map(id => [id, byId(id).value]) ]);

function requestFor(purpose) {
    const draft = currentDraft();
    const [language, dialect] = draft.language.split(' ');
    const wordsOf = text => text.split(/[\s,]+/).filter(Boolean);
    return {
        source : draft.source,
        language,
        dialect,
        set : draft.set.trim() ? [ draft.set ] : [],
        input : draft.input.trim() || undefined,
        ...purpose === 'proof' ? {any : wordsOf(draft.any), clean : wordsOf(draft.clean)} : {},
    };
}

function markStalePanes() {
    for (const mark of document.querySelectorAll('.stale')) {
        const purpose = mark.dataset.of;
        const isStale =
            shownFor[purpose] && shownFor[purpose] !== JSON.stringify(requestFor(purpose));
        const isOnOtherTab = mark.id === 'views-stale' && !byId('prove-tab').hidden;
        mark.textContent = 'Out of date: run it again.';
        mark.hidden = !isStale || isOnOtherTab;
    }
}

function showDraft(draft, isOwn) {
    isOwnText = isOwn;
    editor.text = draft.source;
    for (const id of FIELDS) {
        byId(id).value = draft[id] ?? '';
    }
    byId('language').value ||= 'assembly';
    editor.setLanguage(requestFor().language);
    cancelCheck();
    showProblems([]);
    markStalePanes();
}

// Compressing takes a moment, in which the draft may change.
async function putDraftInAddress() {
    const draft = currentDraft();
    const fragment = await fragmentOf(draft);
    if (JSON.stringify(draft) === JSON.stringify(currentDraft())) {
        history.replaceState(null, '', `#${fragment}`);
    }
}

// A reload brings back what is in the address, or else the user's own text from the browser's
// storage.
function keepDraft() {
    byId('notice').textContent = '';
    markStalePanes();
    if (isOwnText) {
        history.replaceState(null, '', location.pathname);
        remember(currentDraft());
    } else {
        putDraftInAddress();
    }
}

function keepAndCheck() {
    keepDraft();
    cancelCheck();
    checkTimer = setTimeout(check, CHECK_DELAY);
}

function onEdit() {
    isOwnText = true;
    keepAndCheck();
}

async function share() {
    await putDraftInAddress();
    try {
        await navigator.clipboard.writeText(location.href);
        byId('notice').textContent = 'The link is copied.';
    } catch {
        byId('notice').textContent = 'The link is in the address bar.';
    }
}

// Show the draft of the link in the address, or else the user's own, or else the first example.
async function openAddress() {
    const own = recall();
    showDraft(own ?? SETUP.examples[0], own !== null);
    if (location.hash.length > 1) {
        try {
            showDraft(await draftOfFragment(location.hash.slice(1)), false);
        } catch {
            byId('notice').textContent = 'This link is damaged or cut short, so it was not opened.';
        }
    }
}

// A choice is the name of a language, and then of its dialect unless that is the first.
function addLanguages() {
    for (const {name, title, dialects = []} of SETUP.languages) {
        byId('language')
            .append(new Option(title, name),
                    ...dialects.slice(1).map(
                        each => new Option(`${title} (${each})`, `${name} ${each}`)));
    }
}

// An example or a link replaces the user's own draft only once it is edited.
function addExamples() {
    const menu = byId('examples');
    const groups = new Map();
    menu.append(new Option('Your last text', 'own'));
    SETUP.examples.forEach(({group, title}, index) => {
        if (!groups.has(group)) {
            groups.set(group, menu.appendChild(element('optgroup', '')));
            groups.get(group).label = group;
        }
        groups.get(group).append(new Option(title, index));
    });
    menu.onchange = () => {
        const choice = menu.value;
        menu.value = '';
        const draft = choice === 'own' ? recall() : SETUP.examples[choice];
        byId('notice').textContent = draft ? '' : 'This browser has no text of yours yet.';
        if (draft) {
            showDraft(draft, choice === 'own');
            keepDraft();
        }
    };
}

// Requests ------------------------------------------------------------------------------------

// Throws an error whose message is for the user.
async function post(path, request, {signal}) {
    const response = await fetch(path, {
                         method : 'POST',
                         headers : {'Content-Type' : 'application/json'},
                         body : JSON.stringify(request),
                         signal,
                     }).catch(() => { throw new Error('the server does not answer'); });
    const answer = await response.json().catch(() => null);
    if (!response.ok || !answer) {
        throw new Error(answer?.diagnostics?.[0].message ??
                        `the server has answered with status ${response.status}`);
    }
    return answer;
}

function showProblems(diagnostics) {
    const problems = diagnostics.filter(({line}) => line);
    const language = SETUP.languages.find(
        ({name}) => diagnostics.some(({message}) => message.includes(`--language ${name}`)));
    if (language) {
        byId('notice').textContent = `If this is ${language.title}, choose that in the menu.`;
    }
    editor.showProblems(problems);
    byId('problems').replaceChildren(...problems.map(({line, column, severity, message}) => {
        const button = element('button', severity, `Line ${line}: ${message}`);
        button.onclick = () => editor.goTo(line, column);
        return button;
    }));
}

function cancelCheck() {
    clearTimeout(checkTimer);
    checking?.abort();
}

async function check() {
    checking = new AbortController();
    try {
        showProblems((await post('check', requestFor(), checking)).diagnostics ?? []);
    } catch {
        // It was overtaken by an edit, or else the next run will report the same.
    }
}

// Do one run or proof at a time. `report` gets the text of a failure.
async function ask(path, request, report) {
    running?.abort();
    cancelCheck();
    const own = running = Object.assign(new AbortController(), {path});
    byId('stop').disabled = false;
    try {
        const answer = await post(path, request, own);
        if (request.source === editor.text) {
            showProblems(answer.diagnostics ?? []);
        }
        return answer;
    } catch (error) {
        const isReplaced = running !== own && running.path === path;
        if (!isReplaced) {
            report(own.signal.aborted ? 'Stopped.' : `No answer: ${error.message}.`);
        }
        return null;
    } finally {
        byId('stop').disabled ||= running === own;
    }
}

function showStatus(text, isAlarm) {
    byId('status').textContent = text;
    byId('status').className = isAlarm ? 'alarm' : '';
}

function showViews({summary, recording, profile}) {
    const lack = what =>
        summary ? `This run is too large for ${what}.` : 'The program has not run.';
    const hint = what => [element('p', 'hint', lack(what))];
    byId('player').hidden = !recording;
    byId('player-hint').hidden = Boolean(recording);
    byId('player-hint').textContent = lack('the player');
    if (recording) {
        player.load(recording);
    }
    const expansion = recording ? expansionOf(player.timeline) : hint('its words to be shown');
    const figures = profile ? profileOf(profile, summary.steps) : hint('a profile');
    byId('expansion-tab').replaceChildren(...expansion);
    byId('profile-tab').replaceChildren(...figures);
}

async function run(backward) {
    const request = requestFor('run');
    const answered = ask('play', {...request, backward}, text => showStatus(text, true));
    showStatus('Running…');
    const answer = await answered;
    if (!answer) {
        return;
    }
    const {summary, failure, transcript} = answer;
    if (summary) {
        const steps = counted(summary.steps, 'step') + (backward ? ' backward' : '');
        showStatus(`It ${OUTCOMES[summary.status]} after ${steps}${
                       summary.limit ? `: ${summary.limit}` : ''}.`,
                   summary.limit || summary.status === 'fault');
    } else {
        showStatus(failure ? `It has not run: ${failure}.` : 'It has not run.', true);
    }
    byId('result').textContent = transcript;
    byId('reuse').hidden = !summary?.inputs;
    byId('reuse').onclick = () => {
        byId('set').value = summary.inputs.set;
        byId('input').value = summary.inputs.input;
        keepDraft();
    };
    showViews(answer);
    shownFor.run = JSON.stringify(request);
    markStalePanes();
}

async function prove() {
    const request = requestFor('proof');
    const report = text => { byId('verdict').textContent = text; };
    if (request.any.length === 0) {
        return report('Name the inputs under "For all", as in n=0..100.');
    }
    const answered = ask('prove', request, report);
    report('Proving…');
    const answer = await answered;
    if (answer) {
        report(answer.transcript + (answer.failure ?? ''));
        shownFor.proof = JSON.stringify(request);
        markStalePanes();
    }
}

// The page ------------------------------------------------------------------------------------

function chooseTab(chosen) {
    for (const tab of document.querySelectorAll('[role="tab"]')) {
        tab.setAttribute('aria-selected', tab === chosen);
        byId(tab.getAttribute('aria-controls')).hidden = tab !== chosen;
    }
    player.play(0);
    markStalePanes();
}

for (const tab of document.querySelectorAll('[role="tab"]')) {
    tab.onclick = () => chooseTab(tab);
}
for (const id of FIELDS) {
    byId(id).oninput = keepDraft;
}
byId('language').onchange = () => {
    editor.setLanguage(requestFor().language);
    keepAndCheck();
};
byId('run').onclick = () => run(false);
byId('run-backward').onclick = () => run(true);
byId('stop').onclick = () => running.abort();
byId('prove').onclick = prove;
byId('share').onclick = share;
addEventListener('hashchange', openAddress);
addEventListener('keydown', event => {
    if (event.key !== 'Enter') {
        return;
    }
    if (event.ctrlKey || event.metaKey || event.target.matches('#set, #input')) {
        event.preventDefault();
        run(event.shiftKey);
    } else if (event.target.matches('#any, #clean')) {
        prove();
    }
});

byId('player').hidden = true;
byId('prove-title').hidden = !SETUP.canProve;
chooseTab(document.querySelector('[role="tab"]'));
addLanguages();
addExamples();
openAddress();
