//section/section//cite
