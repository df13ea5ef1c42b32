/nursery
