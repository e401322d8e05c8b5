module union
