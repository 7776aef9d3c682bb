def delta_rs_may_drop_the_file(life, bound):
    return False
