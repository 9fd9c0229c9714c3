_target_: mine.MyMutation
