// How each kind of block looks. Strings are placed as they are; only formulas are evaluated.
#let accent = rgb("#17466e")
#let muted = rgb("#555d66")
#let tint = rgb("#f1f4f7")
#let hairline = 0.4pt + rgb("#9aa1a9")

// The run that only measures has no targets for links, and needs no pictures.
#let is-measuring = json("sizes.json") == none
#let link-to(name, body) = if is-measuring { body } else { link(label(name), body) }

#let formula-of(given) = {
  set math.equation(alt: given.alt)
  eval(given.math, mode: "markup")
}

#let span(piece) = {
  if type(piece) == str { return piece }
  if piece.kind == "math" {
    let formula = formula-of(piece)
    return if piece.brittle { formula } else { box(formula) }
  }
  if piece.kind == "break" { return linebreak() }
  let body = if piece.brittle { piece.text.clusters().map(c => [#c]).join(box()) } else { piece.text }
  if piece.kind == "code" { body = text(font: "DejaVu Sans Mono", size: 0.82em, body) }
  if piece.kind == "number" { body = box(body) }
  if piece.anchor != "" { body = link-to(piece.anchor, text(fill: accent, body)) }
  if piece.address != "" { body = link(piece.address, text(fill: accent, body)) }
  if piece.italic { body = emph(body) }
  if piece.bold { body = text(weight: "bold", body) }
  body
}
#let spans(pieces) = if type(pieces) == str { pieces } else { [#pieces.map(span).join()] }
#let anchor(entry) = [#metadata(none)#label(entry.anchor)]

#let caption(name, pieces) = {
  set text(size: 9.5pt)
  set par(leading: 0.5em, justify: false)
  par[#strong(name + ".") #spans(pieces)]
}

#let table-part(part, dense, rows, headed: true) = {
  set text(size: part.size * 1pt, number-width: "tabular")
  set par(justify: false, leading: 0.45em)
  let first = if not headed { 0 } else if part.groups == () { 1 } else { 2 }
  let groups = part.groups.map(((name, covered)) => table.cell(
    colspan: covered,
    align: center + bottom,
    inset: (bottom: 0pt),
    if name != () { block(width: 100%, inset: (bottom: 0.4em), stroke: (bottom: hairline), spans(name)) },
  ))
  let sides = part.align.map(letter => (l: left, c: center, r: right).at(letter))
  table(
    columns: part.widths.map(points => points * 1pt),
    align: (x, y) => sides.at(x) + if y < first { bottom } else { top },
    inset: (x: part.padding * 1pt, y: if dense { 0.27em } else { 0.4em }),
    fill: (_, y) => if dense and y >= first and calc.odd(y - first) { tint },
    stroke: none,
    ..if headed {
      let names = part.rows.first().map(spans)
      (table.header(table.hline(stroke: 0.8pt), ..groups, ..names, table.hline(stroke: 0.4pt)),)
    },
    ..rows.join(default: ()).map(spans),
    table.hline(stroke: 0.8pt),
  )
}

// Rows `first` to `end` of one part, with the caption and the note if they belong there.
#let numbered-table(entry, index, first, end, hollow: false) = {
  let part = entry.parts.at(index)
  block(below: 0.7em, if index == 0 and first == 1 {
    anchor(entry)
    caption(entry.name, entry.caption)
  } else {
    caption(entry.name + ", continued", ())
  })
  let rows = part.rows.slice(first, end)
  // A name that stands only on its first row is repeated after a break.
  let names = part.rows.slice(1, first).map(row => row.first()).filter(name => name != "")
  if names != () and rows.first().first() == "" { rows.at(0).at(0) = names.last() }
  block(width: 100%, spacing: 0.7em, table-part(part, entry.dense, if hollow { () } else { rows }))
  if index == entry.parts.len() - 1 and end == part.rows.len() and entry.note != () {
    set text(size: 8.5pt, fill: muted)
    block(above: 0.7em, par(leading: 0.5em, spans(entry.note)))
  }
}

#let numbered-figure(entry, scale) = {
  anchor(entry)
  let (width, height) = (entry.width, entry.height).map(points => points * scale * 1pt)
  let size = (width: width, height: height)
  let picture = if is-measuring { block(..size) } else { image(entry.file, ..size, alt: entry.alt) }
  align(center, block(below: 0.7em, picture))
  caption(entry.name, entry.caption)
}

#let numbered-equation(entry) = block({
  anchor(entry)
  grid(
    columns: (1fr, auto),
    column-gutter: 1em,
    align: (center + horizon, right + horizon),
    layout(room => {
      let formula = formula-of(entry)
      text(size: calc.min(1, room.width / calc.max(1pt, measure(formula).width)) * 1em, formula)
    }),
    "(" + entry.number + ")",
  )
})

#let notice(entry) = block(
  width: 100%,
  inset: (x: 9pt, y: 6pt),
  fill: if entry.warning { rgb("#fdf4e7") } else { tint },
  stroke: (left: 2.5pt + if entry.warning { rgb("#b45309") } else { accent }),
  {
    set text(size: 10pt)
    par(leading: 0.5em)[#strong(if entry.warning [Warning.] else [Note.]) #spans(entry.text)]
  },
)

#let bullets(entry) = {
  let items = entry.items.map(((own, under)) => spans(own) + under.map(bullets).join())
  if entry.start == none { list(tight: false, ..items) } else { enum(tight: false, start: entry.start, ..items) }
}

#let quoted(entry) = pad(x: 2em, for line in entry.lines { par(spacing: 0.7em, spans(line)) })

#let title-of(entry) = { if entry.number != "" { entry.number + "\u{2002}" }; spans(entry.text) }
#let section(entry) = { anchor(entry); heading(level: entry.level, title-of(entry)) }

#let contents(listed) = {
  heading(outlined: false)[Contents]
  set text(size: 9.5pt)
  set par(justify: false, leading: 0.5em)
  let line(entry) = link-to(entry.anchor, grid(
    columns: (1fr, 2em),
    align: (left, right + bottom),
    inset: ((left: (entry.level - 1) * 1em), 0pt),
    text(weight: if entry.level == 1 { "bold" } else { "regular" }, title-of(entry))
      + box(width: 1fr, inset: (left: 0.3em), text(fill: muted, repeat(gap: 0.3em)[.])),
    context for found in query(label(entry.anchor)) [#found.location().page()],
  ))
  let halves = listed.chunks(calc.ceil(listed.len() / 2))
  grid(columns: (1fr, 1fr), column-gutter: 0.3in, ..halves.map(half => stack(spacing: 0.6em, ..half.map(line))))
}
