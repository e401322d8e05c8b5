module private
