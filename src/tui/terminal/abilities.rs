//! What the terminal can show, and how a frame is made plain enough for one that can show less.

use ratatui::buffer::Buffer;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Colours {
    None,
    Eight,
    Many,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Abilities {
    colours: Colours,
    has_utf8: bool,
}

impl Abilities {
    /// Reads the abilities from environment variables. `None` for a terminal that cannot move its
    /// cursor.
    pub fn of(variable: impl Fn(&str) -> Option<String>) -> Option<Self> {
        let set = |name: &str| {
            variable(name)
                .filter(|value| !value.is_empty())
                .map(|value| value.to_lowercase())
        };
        let term = set("TERM").unwrap_or_default();
        let colours = match term.as_str() {
            "dumb" | "unknown" => return None,
            _ if term.starts_with("vt") && !term.starts_with("vte")
                || term.ends_with("-mono")
                || term.ends_with("-m") =>
            {
                Colours::None
            }
            _ if set("COLORTERM").is_some() => Colours::Many,
            "xterm" | "xterm-color" | "screen" | "linux" | "ansi" | "rxvt" | "cygwin" => {
                Colours::Eight
            }
            _ if term.ends_with("-16color") || term.ends_with("-88color") => Colours::Eight,
            _ => Colours::Many,
        };
        // A container often has no locale at all, and a terminal that is UTF-8 all the same.
        let locale = ["LC_ALL", "LC_CTYPE", "LANG"].into_iter().find_map(set);
        let has_utf8 = locale.is_none_or(|locale| locale.replace('-', "").contains("utf8"));
        Some(Self { colours, has_utf8 })
    }

    pub fn has_colour(self) -> bool {
        self.colours != Colours::None
    }

    /// A notice of what the terminal cannot show, if the user should know.
    pub fn lack(self) -> Option<String> {
        if self.has_utf8 {
            return None;
        }
        Some("The locale is not UTF-8, so this is drawn in ASCII; try LC_ALL=C.UTF-8.".to_owned())
    }

    /// Replaces each symbol that the terminal does not have.
    pub fn respell(self, buffer: &mut Buffer) {
        if !self.has_utf8 {
            for cell in buffer
                .content
                .iter_mut()
                .filter(|cell| !cell.symbol().is_ascii())
            {
                cell.set_char(cell.symbol().chars().next().map_or('?', ascii));
            }
        }
    }

    /// crossterm writes every colour as one of 256. This puts one of the first eight in its place.
    pub fn recolour(self, frame: Vec<u8>) -> Vec<u8> {
        if self.colours != Colours::Eight {
            return frame;
        }
        let text = String::from_utf8_lossy(&frame);
        let mut parts = text.split("\x1b[");
        let mut recoloured = parts.next().unwrap_or("").to_owned();
        for part in parts {
            let (codes, rest) = part.split_at(
                part.find(|c: char| !c.is_ascii_digit() && c != ';')
                    .unwrap_or(0),
            );
            let codes = if rest.starts_with('m') {
                basic_codes(codes)
            } else {
                codes.to_owned()
            };
            recoloured.extend(["\x1b[", &codes, rest]);
        }
        recoloured.into_bytes()
    }
}

/// The parameters of one "select graphic rendition" sequence, with `38;5;n` as `3c` and `48;5;n` as
/// `4c`.
fn basic_codes(codes: &str) -> String {
    let codes: Vec<&str> = codes.split(';').collect();
    let mut rest = codes.as_slice();
    let mut basic = Vec::new();
    while let [first, after_first @ ..] = rest {
        rest = match (*first, after_first) {
            ("38" | "48", ["5", index, after @ ..]) => {
                basic.push(format!(
                    "{}{}",
                    &first[..1],
                    basic_colour(index.parse().unwrap_or(0))
                ));
                after
            }
            _ => {
                basic.push((*first).to_owned());
                after_first
            }
        };
    }
    basic.join(";")
}

/// From 0, black, to 7, white; or 9, the default, for a grey.
fn basic_colour(index: u8) -> u8 {
    match index {
        0..16 => index % 8,
        232.. => 9,
        _ => {
            let levels = [36, 6, 1].map(|place| (index - 16) / place % 6);
            let brightest = levels.into_iter().max().unwrap_or(0);
            let is_lit = |level: u8| u8::from(2 * level > brightest);
            is_lit(levels[0]) + 2 * is_lit(levels[1]) + 4 * is_lit(levels[2])
        }
    }
}

fn ascii(symbol: char) -> char {
    match symbol {
        '─' | '–' | '−' | '╌' => '-',
        '│' | '┊' | '▏' | '┤' => '|',
        '\u{2500}'..='\u{257f}' => '+',
        '▁' | '▂' => '_',
        '▃' | '▄' | '▅' => '=',
        '▒' | '░' => '%',
        '\u{2580}'..='\u{259f}' | '■' | '□' => '#',
        '⡀' | '⣀' | '·' | '…' => '.',
        '\u{2800}'..='\u{28ff}' => ':',
        '↑' | '△' => '^',
        '▲' => 'A',
        '↓' | '▼' | '▽' => 'v',
        '→' | '▸' | '»' => '>',
        '←' | '◂' | '≤' => '<',
        '↕' => 'I',
        '✗' | '×' | '✂' => 'x',
        '●' | '○' => 'o',
        '◆' | '◇' | '★' => '*',
        'γ' => 'g',
        '≈' => '~',
        _ => '?',
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn eight_colours_replace_the_codes_and_leave_the_text() {
        let basic = Abilities::of(|name| (name == "TERM").then(|| "linux".to_owned())).unwrap();
        assert_eq!(
            basic.recolour(b"\x1b[38;5;16;48;5;167m38;5;1m\x1b[38;5H\x1b[38;5;244;49m".to_vec()),
            b"\x1b[30;41m38;5;1m\x1b[38;5H\x1b[39;49m"
        );
    }
}
