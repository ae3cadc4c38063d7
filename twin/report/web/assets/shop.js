// Puts together the page of a shop that has no schedule.

const shop = JSON.parse(document.getElementById("data").textContent);
wireProducts(shop.assembly, shop.jobs);
