for (const button of document.querySelectorAll("figure button")) {
  button.addEventListener("click", () => {
    const svg = new XMLSerializer().serializeToString(button.previousElementSibling);
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([svg], { type: "image/svg+xml" }));
    link.download = `${button.dataset.name}.svg`;
    link.click();
  });
}
