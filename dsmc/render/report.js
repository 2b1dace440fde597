// Choosing an element, in the diagram or in the table, shades its parts and shows its row of the table.
const explorer = document.getElementById("explorer");
const reading = document.getElementById("reading");
const titles = [...explorer.querySelectorAll("thead th")].map((cell) => cell.textContent);
let chosen = null;

function choose(number) {
  chosen = chosen === number ? null : number;
  const row = explorer.querySelector(`tr[data-element="${chosen}"]`);
  const parts = row ? row.dataset.parts.split(" ") : [];
  explorer.classList.toggle("choosing", Boolean(row));
  for (const each of explorer.querySelectorAll("[data-element]")) {
    each.classList.toggle("chosen", each.dataset.element === chosen);
  }
  for (const each of explorer.querySelectorAll("[data-part]")) {
    each.classList.toggle("inside", parts.includes(each.dataset.part));
  }
  const [name, ...values] = row ? [...row.cells].map((cell) => cell.textContent) : [];
  reading.textContent = row
    ? `${name}: ${values.map((value, at) => `${titles[at + 1]} ${value}`).join(", ")}`
    : "Choose an element of the lattice to see its parts.";
}

for (const each of explorer.querySelectorAll("[data-element]")) {
  each.addEventListener("click", () => choose(each.dataset.element));
}
for (const node of explorer.querySelectorAll("g[data-element]")) {
  const row = explorer.querySelector(`tr[data-element="${node.dataset.element}"]`);
  node.setAttribute("tabindex", "0");
  node.setAttribute("role", "button");
  node.setAttribute("aria-label", row.cells[0].textContent);
  node.addEventListener("keydown", (event) => {
    if (event.key === "Enter" || event.key === " ") {
      event.preventDefault();
      choose(node.dataset.element);
    }
  });
}
explorer.classList.add("live");
reading.hidden = false;
choose(null);
