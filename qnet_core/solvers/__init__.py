"""One file an algorithm; `dispatch.solve` picks among them."""
