; What compiled kernels call in place of numba's runtime (NRT), in LLVM's assembly language.
; wasm.py puts each function that is defined here in place of numba's one of the same name.
;
; These are simpler than numba's: a page's engine has one thread, no clock, and arrays that are
; far too small for their sizes to overflow.
;
; An array lives in one block of the heap in instance.js, which is laid out by bytes as follows.
;    0  The count of references to the array.
;    8  The heap's own note of the block's size.
;   16  The address of the data. numba looks for it here.
;   32  The data.

declare ptr @allocate(i32)
declare void @release(ptr)

; Make the block for an array of so many bytes, with one reference to it.
define ptr @NRT_MemInfo_alloc_aligned(i64 %bytes, i32 %alignment) {
  %data_size = trunc i64 %bytes to i32
  %block_size = add i32 %data_size, 32
  %block = call ptr @allocate(i32 %block_size)
  %data_field = getelementptr i8, ptr %block, i32 16
  %data = getelementptr i8, ptr %block, i32 32
  store i64 1, ptr %block
  store ptr %data, ptr %data_field
  ret ptr %block
}

; numba calls this when the last reference to an array is gone.
define void @NRT_MemInfo_call_dtor(ptr %block) {
  call void @release(ptr %block)
  ret void
}

; These two count a reference up and down. With one thread, they need not be atomic.
define i64 @nrt_atomic_add(ptr %count) {
  %old = load i64, ptr %count
  %new = add i64 %old, 1
  store i64 %new, ptr %count
  ret i64 %new
}

define i64 @nrt_atomic_sub(ptr %count) {
  %old = load i64, ptr %count
  %new = sub i64 %old, 1
  store i64 %new, ptr %count
  ret i64 %new
}

; In place of LLVM's checked multiplication: the product, and a flag that never reports overflow.
define { i64, i1 } @product(i64 %a, i64 %b) {
  %product = mul i64 %a, %b
  %answer = insertvalue { i64, i1 } zeroinitializer, i64 %product, 0
  ret { i64, i1 } %answer
}

; Fill in the strides for a new shape, from the last axis to the first, and report success.
; numba reshapes only contiguous arrays, and ours are all in C's order.
define i32 @numba_attempt_nocopy_reshape(i64 %old_axes, ptr %old_shape, ptr %old_strides, i64 %axes, ptr %shape, ptr %strides, i64 %item_size, i32 %in_fortran_order) {
begin:
  br label %axis
axis:
  %axes_left = phi i64 [ %axes, %begin ], [ %i, %axis ]
  %stride = phi i64 [ %item_size, %begin ], [ %next_stride, %axis ]
  %i = sub i64 %axes_left, 1
  %length_field = getelementptr i64, ptr %shape, i64 %i
  %stride_field = getelementptr i64, ptr %strides, i64 %i
  store i64 %stride, ptr %stride_field
  %length = load i64, ptr %length_field
  %next_stride = mul i64 %stride, %length
  %more = icmp sgt i64 %i, 0
  br i1 %more, label %axis, label %end
end:
  ret i32 1
}

; The library's `clock`, by which it times its solves. A page reports no such times.
define double @arrm_clock() {
  ret double 0.0
}
