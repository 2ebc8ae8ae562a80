<script>
// Some versions of pandoc mark every bracket as stretchy, and browsers then draw f(x) far too tall.
for (const bracket of document.querySelectorAll('mo[stretchy="true"]')) {
  if (!bracket.parentNode.querySelector("mfrac")) bracket.setAttribute("stretchy", "false");
}
</script>
