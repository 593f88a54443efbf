// Fills each page. A figure or table that does not fit waits for the next page, while the text
// after it moves up. To fill a gap, a figure may shrink a little and a long table may break.
#import "blocks.typ": *

// Shares of a page
#let small-gap = 0.14 // left as it is, to keep the order
#let large-gap = 0.24 // never left, if anything can fill it
#let longest-whole = 0.25 // of a paragraph or list

// A heading stays with what follows it, and a paragraph with its equation, as `lead`.
// `above` and `below` are the least gaps around.
#let items-of(entries, listed) = {
  let (items, lead, above, new-page) = ((), none, none, false)
  let opens = false
  for (place, entry) in entries.enumerate() {
    new-page = new-page or entry.new_page
    if entry.kind == "section" {
      if lead == none { above = if entry.level == 1 { 20pt } else { 16pt } }
      (lead, opens) = (lead + section(entry), true)
      continue
    }
    let next = entries.at(place + 1, default: (kind: none))
    if entry.kind == "paragraph" and next.kind == "equation" {
      if lead == none { above = 11pt }
      lead += par(spans(entry.text))
      continue
    }
    let gap = (table: 16pt, figure: 16pt, notice: 8pt, contents: 20pt).at(entry.kind, default: 11pt)
    let setters = (
      paragraph: entry => par(spans(entry.text)),
      contents: _ => contents(listed),
      bullets: bullets, quote: quoted, notice: notice, equation: numbered-equation,
    )
    let body = if entry.kind in setters { setters.at(entry.kind)(entry) }
    for index in range(entry.at("parts", default: (none,)).len()) {
      items.push((
        entry: entry, body: body, index: index, first: 1, lead: lead, opens: opens, new-page: new-page,
        above: if lead == none { gap } else { above }, below: gap,
      ))
      (lead, opens, new-page) = (none, false, false)
    }
  }
  items
}

// An item's `height` in points. A table also has that of its `rows`, and of the rest of it after a
// break. Plain rows are alike, so one is measured for all.
#let measured(item, width) = {
  let entry = item.entry
  let height(body) = measure(block(width: width, body)).height.pt()
  if entry.kind == "figure" { return (height: height(item.lead + numbered-figure(entry, 1))) }
  if entry.kind != "table" { return (height: height(item.lead + item.body)) }
  let part = entry.parts.at(item.index)
  let (look, dense) = (part + (rows: (), groups: ()), entry.dense)
  let of-row(cells) = height(table-part(look, dense, (cells,), headed: false))
  let plain = of-row(("0",))
  let rows = part.rows.zip(part.plain).map(((cells, is-plain)) => if is-plain { plain } else { of-row(cells) })
  let shell(first) = numbered-table(entry, item.index, first, rows.len(), hollow: true)
  (
    rows: rows,
    height: height(item.lead + shell(1)) + rows.slice(1).sum(default: 0),
    continued: if rows.len() > 3 { height(shell(2)) },
  )
}

#let sizes-of(front, items, width) = (
  front: measure(block(width: width, front)).height.pt(),
  items: items.map(item => measured(item, width)),
)

// How much of an item suits `room`: a figure's scale or a table's last row, and its height. Or none.
#let fitted(item, room, height, forced) = {
  let whole = (height: item.height, scale: 1, end: item.at("rows", default: ()).len())
  if item.height <= room { return whole }
  if item.entry.kind == "figure" {
    let scale = 1 - (item.height - room) / (item.entry.height * 1pt)
    let least = if room == height { 0.3 } else if forced { 0.74 } else { 0.85 }
    if scale >= least { return whole + (height: room, scale: scale - 0.001) }
  } else if item.entry.kind == "table" {
    let is-long = item.height > 0.5 * height and room > small-gap * height
    // A matrix is read as a whole, unless it is very tall.
    let is-whole = item.entry.dense and item.height < 0.6 * height
    if room == height or (not is-whole and (is-long or (forced and item.height > large-gap * height))) {
      // Two rows at least stay together at each end, unless they fill a page.
      let least = item.first + if room == height { 1 } else { 2 }
      for end in range(least, item.rows.len() - 1).rev() {
        let needed = item.height - item.rows.slice(end).sum() * 1pt
        if needed <= room { return whole + (height: needed, end: end) }
      }
    }
  } else if item.entry.kind != "contents" {
    if item.height > longest-whole * height and room > small-gap * height { return whole }
  }
  if room == height { whole }
}

// Typst hashes all that a closure holds at each call, so none here holds the queue.
#let pages(front, items, sizes, height) = {
  let queue = items.zip(sizes.items).map(((item, size)) => item + size + (height: size.height * 1pt))
  let (used, gap) = (sizes.front * 1pt, 0pt)
  block(spacing: 0pt, front)
  while queue != () {
    let free = (height - used) / height

    // Who may come next: the first, or the next text, table or figure that overtakes none of its kind.
    let (open, near, passed) = ((), (), ())
    for (place, item) in queue.enumerate() {
      if item.new-page and (place > 0 or used > 0pt) { break }
      // Only a large gap is worth a new section's start, or passing more than two.
      if place > 0 and item.entry.kind == "contents" { break }
      if place > 0 and free < if item.opens or place > 2 { large-gap } else { small-gap } { break }
      if item.entry.kind not in passed {
        open.push(place)
        if place == 0 or not item.opens { near.push(place) }
      }
      if item.entry.kind not in ("table", "figure") or item.lead != none { break }
      passed.push(item.entry.kind)
    }
    let (chosen, piece) = (none, none)
    let tries = ((false, near), (true, near), (false, open), (true, open))
    for (forced, places) in tries.slice(0, if free > large-gap { 4 } else { 1 }) {
      for place in places {
        if piece != none { break }
        let item = queue.at(place)
        let room = if used == 0pt { height } else { height - used - calc.max(gap, item.above) - 1pt }
        (chosen, piece) = (place, fitted(item, room, height, forced))
      }
    }
    if piece == none {
      pagebreak(weak: true)
      used = 0pt
      continue
    }

    let item = queue.remove(chosen)
    let above = if used == 0pt { 0pt } else { calc.max(gap, item.above) }
    v(above)
    let body = item.lead + if item.entry.kind == "figure" {
      numbered-figure(item.entry, piece.scale)
    } else if item.entry.kind == "table" {
      numbered-table(item.entry, item.index, item.first, piece.end)
    } else { item.body }
    // A row that is taller than reckoned then takes from the gap below, and starts no new page.
    let is-fixed = item.entry.kind == "table" and piece.height <= height
    block(width: 100%, spacing: 0pt, ..if is-fixed { (height: piece.height, breakable: false) }, body)
    (used, gap) = (used + above + piece.height, item.below)
    if piece.end < item.at("rows", default: ()).len() {
      let left = (item.continued + item.rows.slice(piece.end).sum()) * 1pt
      queue.insert(0, item + (first: piece.end, height: left, lead: none, opens: false, new-page: false))
      pagebreak(weak: true)
      used = 0pt
    }
    // Long text runs on by itself. Allow for the lines that it moves to avoid widows.
    while used > height { used -= height - 50pt }
  }
}
