// Puts the parts together on the screen. The base moves under a finger, or with the arrow keys.
(() => {
  const model = JSON.parse(document.getElementById("model").textContent);
  const device = document.getElementById("device");
  const copy = (name, into) => {
    const part = document.querySelector(`main [data-part="${name}"]`).cloneNode(true);
    const holes = [...part.querySelectorAll(".cut")].map((cut) => `M${cut.getAttribute("points")}Z`);
    const paper = document.createElementNS(device.namespaceURI, "path");
    paper.setAttribute("d", holes.join(""));
    paper.setAttribute("class", "paper");
    part.prepend(paper);
    part.setAttribute("transform", model.parts[name]);
    document.getElementById(into).append(part);
  };
  const [base, cover] = Object.keys(model.parts);
  copy(base, "base");
  copy(cover, "cover");

  let setting = 0;
  function set(value) {
    setting = model.isRound ? value : Math.min(Math.max(value, -model.travel), model.travel);
    const move = model.isRound ? `rotate(${(-setting * 180) / Math.PI})` : `translate(${-setting} 0)`;
    document.getElementById("base").setAttribute("transform", move);
    device.setAttribute("aria-valuenow", setting);
  }
  function along(event) {
    const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(device.getScreenCTM().inverse());
    return model.isRound ? Math.atan2(x, -y) : x;
  }

  let grip = null;
  device.addEventListener("pointerdown", (event) => {
    grip = setting + along(event);
    device.setPointerCapture(event.pointerId);
  });
  device.addEventListener("pointermove", (event) => grip !== null && set(grip - along(event)));
  for (const type of ["pointerup", "pointercancel"]) device.addEventListener(type, () => (grip = null));
  device.addEventListener("keydown", (event) => {
    const way = { ArrowRight: -1, ArrowLeft: 1 }[event.key];
    if (way) set(setting + way * model.step * (event.shiftKey ? 20 : 1));
  });
  set(model.setting);
})();
