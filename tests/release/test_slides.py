"""Each lesson's deck, opened from a file with no network."""

import contextlib
import io
import shutil

import pytest
from pypdf import PdfReader
from support import ROOT

from betabook.replication.folders import Book

LESSONS = [path.stem for path in Book(ROOT).lessons()]
FAULTS = """() => Reveal.getSlides().flatMap(slide => {
  const small = parseFloat(getComputedStyle(slide).fontSize) < 24;
  const raw = /[$`]|\\\\[a-z(]|\\*\\*|:::|\\{\\{/.test(slide.textContent);
  const silent = !slide.querySelector("aside.notes");
  return small || raw || silent ? [slide.firstElementChild.textContent] : [];
})"""
BAD_MATHS = "[data-mml-node=merror], merror, g[fill=red]"


@contextlib.contextmanager
def opened(browser, path):
    with browser.new_page(viewport={"width": 1280, "height": 720}, offline=True) as page:
        faults = []
        page.set_default_timeout(90_000)
        page.on("requestfailed", lambda request: faults.append(request.url))
        page.on("pageerror", lambda error: faults.append(error))
        page.goto(path.as_uri())
        page.wait_for_selector("body.ready")
        yield page
    assert faults == []


def go_to(element):
    """Show the slide that holds this element, and return its number."""
    return element.evaluate(
        """e => {
          Reveal.slide(Reveal.getIndices(e.closest("section")).h, 0, -1);
          return Reveal.getIndices().h;
        }"""
    )


def place(page):
    """The slide, and how many of its pauses have passed."""
    return page.evaluate("[Reveal.getIndices().h, Reveal.getIndices().f ?? -1]")


@pytest.mark.parametrize("lesson", LESSONS)
def test_a_deck_carries_a_lecture_in_large_letters(browser, site, lesson):
    with opened(browser, site / "slides" / f"{lesson}.html") as page:
        titles = page.locator("section > :is(h1, h2)").all_text_contents()
        assert len(titles) >= 25
        assert sum(title.startswith("Question") for title in titles) >= 4
        assert any(title.startswith("The answer") for title in titles)
        assert page.locator(".bb-slider svg").count() > 0
        assert page.evaluate("[...document.images].every(image => image.naturalWidth && image.alt)")
        assert page.locator(BAD_MATHS).count() == 0
        assert page.evaluate(FAULTS) == []


def test_the_keys_turn_the_slides_after_the_slider_is_used(browser, site, tmp_path):
    shutil.copytree(site / "slides", tmp_path / "slides")  # the folder needs no other
    with opened(browser, tmp_path / "slides/01_load_and_resistance.html") as page:
        slider = page.locator(".bb-slider").first
        thumb = slider.locator("input")
        for i, key in enumerate(["Space", "PageDown", "ArrowRight", "ArrowDown", "PageUp"]):
            go_to(slider)
            start, before = place(page), slider.text_content()
            width = thumb.bounding_box()["width"]
            thumb.click(position={"x": width * (0.1 if i % 2 else 0.9), "y": 10})
            page.wait_for_function("document.activeElement === document.body")
            moved = slider.text_content()
            page.keyboard.press(key)
            assert before != moved == slider.text_content()
            assert place(page) < start if key == "PageUp" else place(page) > start

        # Reached by Tab, the slider takes the arrows, and still leaves Space to the slides.
        go_to(slider)
        start, before = place(page), slider.text_content()
        thumb.focus()
        page.keyboard.press("ArrowLeft")
        assert place(page) == start
        assert slider.text_content() != before
        page.keyboard.press("Space")
        assert place(page) > start


def test_an_answer_waits_for_the_next_key_and_the_speaker_sees_the_notes(browser, site):
    with opened(browser, site / "slides/03_fosm.html") as page:
        question = page.locator("section:has(> blockquote):has(> .fragment)").first
        go_to(question)
        answer, notes = question.locator(".fragment").first, question.locator("aside.notes")
        assert not answer.is_visible()
        assert not notes.is_visible()
        page.keyboard.press("Space")
        answer.wait_for()
        with page.expect_popup() as popup:
            page.keyboard.press("s")
        said = " ".join(notes.text_content().split()[:2])
        popup.value.locator(".speaker-controls-notes").get_by_text(said).first.wait_for()


def test_a_handout_prints_every_slide_on_a_few_pages_without_the_notes(browser, site):
    with opened(browser, site / "slides/04_form.html") as page:
        slides = page.evaluate("Reveal.getTotalSlides()")
        page.get_by_role("link", name="Handout to print").click()
        page.wait_for_selector("html.handout body.ready")
        assert page.locator("section:visible").count() == slides
        assert page.locator("aside, .fragment:not(:visible)").count() == 0
        spill = "all => all.filter(e => e.scrollWidth > e.clientWidth + 1).length"
        assert page.locator("section").evaluate_all(spill) == 0
        pages = PdfReader(io.BytesIO(page.pdf(format="A4"))).pages
        assert 2 <= len(pages) <= slides / 4
        assert "The answer" in "".join(sheet.extract_text() for sheet in pages)


def test_a_deck_its_lesson_and_the_course_plan_are_linked(visit):
    page = visit("book/course.html")
    for row in page.locator("tr:has(a[href*='/lessons/']:text-matches('^Lesson \\\\d+$'))").all():
        assert row.locator("a.bb-slides").count() >= 1
        assert row.locator("a[href*='#assignment-sheet-']").count() >= 1
    links = page.locator("a.bb-slides").evaluate_all("links => links.map(link => link.href)")
    assert {link.split("/slides/")[1] for link in links} == {f"{name}.html" for name in LESSONS}

    page = visit("notebooks/lessons/03_fosm.html")
    page.get_by_role("link", name="Slides for this lesson").click()
    page.get_by_role("link", name="The lesson").click(timeout=90_000)
    page.wait_for_url("**/notebooks/lessons/03_fosm.html")
