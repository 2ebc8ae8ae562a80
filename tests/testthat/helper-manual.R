# The text of a page of the manual, installed or in the source tree.
manual_page <- function(topic) {
  source <- system.file("man", paste0(topic, ".Rd"), package = "rejectr")
  page <- if (nzchar(source)) source else tools::Rd_db("rejectr")[[paste0(topic, ".Rd")]]
  paste(capture.output(tools::Rd2txt(page)), collapse = " ")
}
