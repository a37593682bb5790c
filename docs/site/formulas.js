// Arithmatex leaves each formula in an element of its own, between \( and \) or \[ and \].
for (const formula of document.querySelectorAll(".arithmatex")) {
    katex.render(formula.textContent.trim().slice(2, -2), formula, {
        displayMode: formula.tagName === "DIV",
        throwOnError: false,
    });
}
