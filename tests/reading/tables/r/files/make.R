# Makes the simulated files in this folder. Run it here, in a UTF-8 locale: Rscript make.R
# Needs bit64, data.table, dplyr, haven, hms and rlang.

fish <- data.frame(age = 1:4, length = c(110.5, 205, 280, 330), lake = c("Île", "Long"))
keep <- function(object, name, ...) saveRDS(object, name, compress = "xz", ...)

# Columns of every class, and beside them what R itself prints for each.
moments <- c("2020-06-15 23:30:00", NA, "1965-01-01 00:15:00", "2021-01-01 00:00:00")
zoned <- function(zone) as.POSIXct(moments, tz = zone)
marked <- function(text, mark) `Encoding<-`(text, mark)
columns <- fish
columns$big <- bit64::as.integer64(c("366", NA, "0", "9007199254740993"))
columns$date <- as.Date(moments) + 0.75
columns$idate <- data.table::as.IDate(moments)
columns$west <- zoned("America/Vancouver")
columns$east <- zoned("Pacific/Auckland")
columns$posix <- zoned("UTC+5")
columns$abbreviated <- suppressWarnings(zoned("PST"))
columns$parts <- as.POSIXlt(zoned("Pacific/Auckland"))
columns$overflowing <- columns$parts
columns$overflowing$mday <- columns$parts$mday + 40L
columns$days <- as.difftime(c(365, NA, 0.5, 30), units = "days")
columns$factor <- factor(c("b", NA, "é", "b"), c("unused", "é", "b"))
columns$ordered <- addNA(ordered(c(10, NA, 2, 2)))
columns$logical <- c(TRUE, NA, FALSE, TRUE)
columns$labelled <- haven::labelled(c(1, 2, haven::tagged_na("a"), 1), c(male = 1, female = 2))
columns$spss <- haven::labelled_spss(c(1, 9, 98, 2), na_values = 9, na_range = c(90, 99))
columns$scaled <- scale(c(1, 2, 3, NA))
columns$as_is <- I(c("a?", "b\\", NA, "\"c\" d"))
columns$falling <- 4:1
columns$compact_real <- 3e9:(3e9 + 3)
columns$deferred <- as.character(c(1e5, 0.1 + 0.2, NA, 1 / 3))
columns$deferred_whole <- as.character(c(100000L, NA, -7L, 123456L))
columns$wrapped <- sort(c(2.5, 1, 4, 3))
columns$marks <- c(marked("\xcele", "latin1"), "Île", marked("Île", "bytes"), "Łódź")
printed <- function(x) {
  text <- if (inherits(x, "POSIXt")) format(x, "%Y-%m-%d %H:%M:%S")
    else if (inherits(x, "difftime")) paste(as.numeric(x), units(x))
    else if (inherits(x, "haven_labelled")) as.character(unclass(x))
    else as.character(x)
  Encoding(text)[Encoding(text) == "bytes"] <- "UTF-8"
  ifelse(as.vector(is.na(x)), NA, enc2utf8(text))
}
columns$more <- list(1, 1:2, NULL, "a")
columns$matrix <- matrix(1:12, 4)
columns$inner <- fish
columns$raw <- as.raw(1:4)
columns$complex <- 1:4 + 1i
columns$nowhere <- structure(zoned("UTC"), tzone = "Atlantis/Harbour")
columns$hours <- as.difftime(c(36, NA, 3, 48), units = "hours")
columns$clock <- hms::hms(c(60, NA, 0, 3600))
columns$endless <- structure(c(Inf, 0, 1e9, NA), class = "Date")
row.names(columns) <- c("w", "x", "y", "z")
keep(columns, "columns.rds")
keep(columns, "columns_2.rds", version = 2)
save(columns, file = "columns_ascii.rda", ascii = TRUE, compress = "xz")
writeBin(memCompress(serialize(columns, NULL, ascii = NA), "xz"), "columns_hex.rds")
writeBin(memCompress(serialize(columns, NULL, xdr = FALSE), "xz"), "columns_native.rds")
plain <- columns[seq_len(match("marks", names(columns)))]
write.csv(lapply(plain, printed), "columns.csv", row.names = FALSE, na = "")

# Kinds of data frame, and places for one.
table <- data.table::as.data.table(fish)
data.table::setkey(table, age)
Held <- setClass("Held", representation(data = "data.frame"))
Extended <- setClass("Extended", contains = "data.frame")
kinds <- list(
  tibble = dplyr::as_tibble(fish),
  data.table = table,
  grouped = dplyr::group_by(fish, lake),
  extended = Extended(fish),
  subset = rbind(fish, fish)[5:8, ],
  held = Held(data = fish),
  twice = cbind(fish, length = fish$length / 25.4, mass = 5:8),
  same = cbind(fish, length = fish$length),
  empty = fish[0, ]
)
keep(kinds, "kinds.rds")
keep(list(1, list(lakes = data.frame(lake = "Long"), list(fish))), "nested.rds")
keep(list(fish = fish, fish = fish[1:3, ], Fish = fish[1:2, ]), "namesakes.rds")
keep(lm(length ~ age, fish), "model.rds")
keep(as.matrix(fish[1:2]), "matrix.rds")
net <- list(midLengths = c(10, 20, 30), meshSizes = 4:5, CatchPerNet_mat = matrix(1:6, 3))
nets <- list(net = net, framed = net, short = net)
nets$framed$CatchPerNet_mat <- as.data.frame(net$CatchPerNet_mat)
nets$short$meshSizes <- 4:6
keep(nets, "nets.rds")

# A workspace in which the fish come last, after everything that must be passed over.
workspace <- local(envir = new.env(parent = globalenv()), {
  linear <- lm(length ~ age, fish[1:3, ])
  curve <- nls(length ~ a * (1 - exp(-k * age)), fish, list(a = 450, k = 0.3))
  by_lake <- split(fish, fish$lake)
  held <- Held(data = fish[1:2, ])
  counts <- base::table(fish$lake)
  compiled <- compiler::cmpfun(function(x, ...) sapply(x, function(y, z = 2) if (y) y^z else y ~ z))
  enclosing <- compiler::cmpfun(eval(bquote(function() .(compiled)(1))))
  of_base <- base::paste
  primitive <- sum
  package <- as.environment("package:stats")
  weak <- rlang::new_weakref(globalenv())
  bytes <- as.raw(0:255)
  promised <- (function(unused) environment())(stop())
  long <- str2lang(paste(rep("a", 600), collapse = "+"))
  environment()
})
for (i in 1:600) assign(paste0("n", i), NULL, workspace)
workspace$zander <- fish
suppressWarnings(save(list = ls(workspace), envir = workspace, file = "all.rda", compress = "xz"))
