//! The window on the server, and the picture in it.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rastile::Size;
use x11rb::connection::{Connection, RequestConnection};
use x11rb::properties::WmHints;
use x11rb::protocol::xproto::{
    self, AtomEnum, ClientMessageEvent, ColormapAlloc, ConnectionExt as _, CreateWindowAux,
    EventMask, Gravity, ImageFormat, PropMode, WindowClass,
};
use x11rb::rust_connection::RustConnection;
use x11rb::wrapper::ConnectionExt as _;

use super::pixel_format::PixelFormat;
use crate::common::outcome::Outcome;
use crate::viewer::overlay::Canvas;
use crate::viewer::window::picture::Picture;

x11rb::atom_manager! {
    Atoms: AtomsCookie { WM_PROTOCOLS, WM_DELETE_WINDOW, _NET_WM_NAME, UTF8_STRING, }
}

pub struct Surface {
    pub connection: RustConnection,
    window: xproto::Window,
    context: xproto::Gcontext,
    atoms: Atoms,
    format: PixelFormat,
    shown: Mutex<Option<Picture>>,
}

impl Surface {
    /// Opens a window in the middle of a screen.
    pub fn open(connection: RustConnection, screen: usize, size: Size) -> Outcome<Self> {
        let screen = &connection.setup().roots[screen];
        let format = PixelFormat::choose(connection.setup(), screen)?;
        let atoms = Atoms::new(&connection)?.reply()?;
        let mut colormap = screen.default_colormap;
        if format.visual != screen.root_visual {
            colormap = connection.generate_id()?;
            connection.create_colormap(
                ColormapAlloc::NONE,
                colormap,
                screen.root,
                format.visual,
            )?;
        }
        let events = EventMask::KEY_PRESS
            | EventMask::KEY_RELEASE
            | EventMask::BUTTON_PRESS
            | EventMask::BUTTON_RELEASE
            | EventMask::POINTER_MOTION
            | EventMask::LEAVE_WINDOW
            | EventMask::FOCUS_CHANGE
            | EventMask::EXPOSURE
            | EventMask::STRUCTURE_NOTIFY;
        let attributes = CreateWindowAux::new()
            .background_pixel(0)
            .border_pixel(0)
            // The picture then stays while the window is resized.
            .bit_gravity(Gravity::NORTH_WEST)
            .event_mask(events)
            .colormap(colormap);
        let (width, height) = (size.width() as u16, size.height() as u16);
        let x = (screen.width_in_pixels.saturating_sub(width) / 2) as i16;
        let y = (screen.height_in_pixels.saturating_sub(height) / 2) as i16;
        let (window, context) = (connection.generate_id()?, connection.generate_id()?);
        let (class, PixelFormat { depth, visual, .. }) = (WindowClass::INPUT_OUTPUT, &format);
        connection.create_window(
            *depth,
            window,
            screen.root,
            x,
            y,
            width,
            height,
            0,
            class,
            *visual,
            &attributes,
        )?;
        connection.create_gc(context, window, &Default::default())?;
        let surface = Self { connection, window, context, atoms, format, shown: Mutex::default() };
        surface.introduce()?;
        Ok(surface)
    }

    /// Tells the window manager about the window, and has it shown.
    fn introduce(&self) -> Outcome {
        let Self { connection, window, atoms, .. } = self;
        self.set_title("rastile")?;
        self.set_text(AtomEnum::WM_CLASS.into(), AtomEnum::STRING.into(), b"rastile\0rastile\0")?;
        WmHints { input: Some(true), ..WmHints::new() }.set(connection, *window)?;
        let (property, protocols) = (atoms.WM_PROTOCOLS, [atoms.WM_DELETE_WINDOW]);
        connection.change_property32(
            PropMode::REPLACE,
            *window,
            property,
            AtomEnum::ATOM,
            &protocols,
        )?;
        connection.map_window(*window)?;
        Ok(connection.flush()?)
    }

    fn set_title(&self, title: &str) -> Outcome {
        let latin_1: Vec<_> =
            title.chars().map(|letter| letter.try_into().unwrap_or(b'?')).collect();
        self.set_text(AtomEnum::WM_NAME.into(), AtomEnum::STRING.into(), &latin_1)?;
        self.set_text(self.atoms._NET_WM_NAME, self.atoms.UTF8_STRING, title.as_bytes())
    }

    fn set_text(&self, property: xproto::Atom, encoding: xproto::Atom, text: &[u8]) -> Outcome {
        self.connection.change_property8(
            PropMode::REPLACE,
            self.window,
            property,
            encoding,
            text,
        )?;
        Ok(())
    }

    /// Whether the message says that the user has asked to close the window.
    pub fn is_close_request(&self, message: &ClientMessageEvent) -> bool {
        (message.type_, message.data.as_data32()[0])
            == (self.atoms.WM_PROTOCOLS, self.atoms.WM_DELETE_WINDOW)
    }

    pub fn close(&self) -> Outcome {
        self.connection.destroy_window(self.window)?;
        Ok(self.connection.flush()?)
    }

    /// Sends only the rows that have changed, since the display may be at the end of a slow link.
    pub fn show(&self, picture: Picture) -> Outcome {
        let mut shown = self.shown();
        if shown.as_ref().is_none_or(|shown| shown.title != picture.title) {
            self.set_title(&picture.title)?;
        }
        let Canvas { width, height, pixels } = &picture.canvas;
        let old = shown.as_ref().map(|shown| &shown.canvas).filter(|old| old.width == *width);
        let differs = |y: &usize| {
            let row = y * width..(y + 1) * width;
            old.and_then(|old| old.pixels.get(row.clone())) != Some(&pixels[row])
        };
        let first = (0..*height).find(differs).unwrap_or(*height);
        let end = (first..*height).rfind(differs).map_or(first, |last| last + 1);
        self.send(&shown.insert(picture).canvas, first..end)
    }

    /// Draws rows again that another window has uncovered.
    pub fn repair(&self, rows: Range<usize>) -> Outcome {
        let Some(Picture { canvas, .. }) = &*self.shown() else { return Ok(()) };
        self.send(canvas, rows.start..rows.end.min(canvas.height))
    }

    fn shown(&self) -> MutexGuard<'_, Option<Picture>> {
        self.shown.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn send(&self, canvas: &Canvas, rows: Range<usize>) -> Outcome {
        const HEADER_BYTES: usize = 28;
        let Self { connection, window, context, format, .. } = self;
        let band_bytes = connection.maximum_request_bytes().min(1 << 18) - HEADER_BYTES;
        let band_rows = (band_bytes / format.row_bytes(canvas.width)).max(1);
        for top in rows.clone().step_by(band_rows) {
            let height = band_rows.min(rows.end - top);
            let pixels = &canvas.pixels[top * canvas.width..][..height * canvas.width];
            let bytes = format.pack(pixels, canvas.width);
            let (width, height, top) = (canvas.width as u16, height as u16, top as i16);
            connection.put_image(
                ImageFormat::Z_PIXMAP,
                *window,
                *context,
                width,
                height,
                0,
                top,
                0,
                format.depth,
                &bytes,
            )?;
        }
        Ok(connection.flush()?)
    }
}
