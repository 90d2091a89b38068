* A day's baking: the batches of three products that earn the most.
NAME          BAKERY
OBJSENSE
    MAX
ROWS
 N  profit
 L  flour
 L  oven
 L  labour
 G  orders
COLUMNS
    bread     profit              30   flour               10
    bread     oven                 1   labour               1
    bread     orders               1
    rolls     profit              24   flour                5
    rolls     oven                 1   labour               2
    rolls     orders               1
    cake      profit              27   flour                4
    cake      oven                 1   labour               5
RHS
    limits    flour            197.5   oven              27.5
    limits    labour              50   orders              12
BOUNDS
 UP most      cake                 6
ENDATA
