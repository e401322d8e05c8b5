module diamond
